// The time that a new process takes to load a folder of mapper files.
import { equal } from 'node:assert';
import { nestbatis } from '../contenders/nestbatis.js';

const [folder, statements] = process.argv.slice(2);
const started = performance.now();
const configuration = await nestbatis.Configuration.load({ mapperLocations: [`${folder}/*.xml`] });
const ms = performance.now() - started;
equal(configuration.statementIds.length, Number(statements));
process.send(ms);
