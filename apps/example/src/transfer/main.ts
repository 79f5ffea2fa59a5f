import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { TransferJob } from './transfer.job';
import { TransferModule } from './transfer.module';

const SAMPLE_SIZE = 10_000;

function showProgress(done: number, total: number): void {
  const line = `${String(Math.floor((100 * done) / total)).padStart(3)}%  ${done} of ${total} users`;
  process.stdout.write(process.stdout.isTTY && done < total ? `${line}\r` : `${line}\n`);
}

async function main(): Promise<void> {
  const [legacy, target] = [process.env.LEGACY_DATABASE_URL || 'pglite://', process.env.DATABASE_URL || 'pglite://'];
  console.log('Opening the databases…');
  const module = TransferModule.between({ url: legacy }, { url: target });
  const app = await NestFactory.createApplicationContext(module, { logger: ['error', 'warn'] });
  try {
    const job = app.get(TransferJob);
    await job.prepare(SAMPLE_SIZE);
    console.log(`Transferred ${await job.run(showProgress)} users from user_info to users.`);
  } catch (error) {
    console.error(`The transfer failed. ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = 1;
  } finally {
    await app.close();
  }
}

void main();
