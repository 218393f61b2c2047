import { strictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { decimal, type Figure, thousands, whole } from './support/figures.js';
import type { Lab } from './support/lab.js';
import { redisOf, Site } from './support/site.js';
import { fleet, LiveTraffic, now, planFrom, WITHOUT_HBASE } from './support/traffic.js';

const SERVERS = 100_000;
/** The late readings begin after 65 s, and their windows and lateness are full 180 s after that. */
const FILLING_SECONDS = 250;
const FULL_SECONDS = 20;

/** A large fleet at the live rate, with snapshots on and HBase off. */
export async function* largeFleet(lab: Lab): AsyncIterable<Figure> {
  const health = fleet(SERVERS);
  const site = await Site.open(lab, planFrom(0, { health }), { health: WITHOUT_HBASE });
  const service = await site.start({ isObserved: true });
  await service.ready();
  const traffic = await LiveTraffic.start(lab, planFrom(now(), { health }));

  await service.vitals();
  const watch = async (seconds: number) => {
    await sleep(seconds * 1000);
    return [performance.now() / 1000, traffic.produced, service.cpuSeconds];
  };
  const filled = await watch(FILLING_SECONDS);
  const [seconds, produced, cpuSeconds] = (await watch(FULL_SECONDS)).map((value, index) => value - filled[index]!);
  const behind = traffic.produced - (await service.metrics())('troupe_records_total');
  const { longestPauseMs, heapMb } = await service.vitals();
  const { peakMb } = service;
  await traffic.stop();
  await service.end();
  const redisMb = Number(/used_memory:(\d+)/.exec(await (await redisOf(lab)).info('memory'))![1]) / 2 ** 20;

  const restored = await site.start({ isObserved: true });
  const startMs = performance.now();
  await restored.alive();
  const loadPauseMs = (await restored.vitals()).longestPauseMs;
  await restored.ready();
  const restoreSeconds = (performance.now() - startMs) / 1000;
  const restorePauseMs = (await restored.vitals()).longestPauseMs;
  strictEqual(await restored.actors('health'), SERVERS);

  const load = `${thousands(produced! / seconds!)} readings/s on ${decimal(cpuSeconds! / seconds!)} cores`;
  yield {
    what: `${whole(SERVERS)} servers`,
    value: `${load}, ${whole(behind)} behind at the end`,
    goal: ['keeps up', behind < health.perSecond * 2],
  };
  yield {
    what: 'peak memory',
    value: `${whole(peakMb)} MB, of which ${whole(heapMb)} MB in use on the heap; ${whole(redisMb)} MB in Redis`,
    goal: ['1,500 MB', peakMb <= 1500],
  };
  yield {
    what: 'longest event-loop pause',
    value: `${whole(longestPauseMs)} ms; while restoring ${whole(restorePauseMs)} ms, and before it listens ${whole(loadPauseMs)} ms`,
    goal: ['250 ms', Math.max(longestPauseMs, restorePauseMs) <= 250],
  };
  yield { what: 'from start to restored', value: `${decimal(restoreSeconds)} s`, goal: ['15 s', restoreSeconds <= 15] };
}
