import { deepStrictEqual, equal } from 'node:assert';
import autocannon from 'autocannon';
import { median, medianRatio, shuffled, start } from './processes.js';

export const HTTP_LAYERS = {
  floor: 'Floor',
  twin: 'Floor again',
  nestbatis: 'NestBatis',
  driver: 'Driver as usual',
  typeorm: '@nestjs/typeorm',
};
const REQUESTS = 2_000;

async function requestsPerSecond(url) {
  const started = performance.now();
  let ended;
  // Its own clock ticks too coarsely for so short a round.
  const load = autocannon({ url, connections: 32, amount: REQUESTS, sampleInt: 20 });
  load.on('response', () => (ended = performance.now()));
  equal((await load)['2xx'], REQUESTS);
  return (REQUESTS * 1000) / (ended - started);
}

export async function compareHttp({ dialect, url }, rounds) {
  console.error(`${dialect}: HTTP`);
  const servers = {};
  try {
    let expected;
    for (const layer of Object.keys(HTTP_LAYERS)) {
      servers[layer] = await start('probes/http-server.js', [layer, dialect, url]);
      const body = await (await fetch(`${servers[layer].first}/users/7`)).json();
      deepStrictEqual(body, (expected ??= body));
    }
    const samples = Object.fromEntries(Object.keys(servers).map((layer) => [layer, []]));
    for (let round = -4; round < rounds; round++) {
      for (const layer of shuffled(Object.keys(servers))) {
        const rate = await requestsPerSecond(`${servers[layer].first}/users/7`);
        if (round >= 0) samples[layer].push(rate);
      }
    }
    const summary = (rates) => ({
      rate: median(rates),
      toFloor: medianRatio(rates, samples.floor),
      toDriver: medianRatio(rates, samples.driver),
    });
    return Object.fromEntries(Object.entries(samples).map(([layer, rates]) => [layer, summary(rates)]));
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}
