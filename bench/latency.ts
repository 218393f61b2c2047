import { setTimeout as sleep } from 'node:timers/promises';
import { decimal, type Figure, median, percentile, thousands, whole } from './support/figures.js';
import { profileHBase } from './support/hbase-profile.js';
import type { Lab } from './support/lab.js';
import { delaysOf, stateProbes } from './support/probes.js';
import { type Service, secondsUntil } from './support/process.js';
import { kafkaOf, Site } from './support/site.js';
import { fleet, LiveTraffic, now, planFrom } from './support/traffic.js';

const PER_SECOND = 20_000;
/** Two series a server, and a reading every 5 s. */
const SERVERS_PER_READING = 5 / 2;
/** Until the second wave of readings has begun, and the JVMs are warm. */
const WARM_UP_MS = 70_000;
/** The first reading of a series makes twelve state rows, which HBase has to work off. */
const CATCH_UP_MS = 90_000;
const PROBES = 1000;
const GOAL_MS = 500;
const LOWEST_PER_SECOND = 2500;

/** From a produced reading to its `server_state` row, under load, with archive and history on. */
export async function* latency(lab: Lab): AsyncIterable<Figure> {
  yield* latencyAt(lab, 1000, PER_SECOND);
  // At the live rate every reading opens a window, and so makes two rows. The fleet is halved until the goal is met.
  for (let perSecond = PER_SECOND; perSecond >= LOWEST_PER_SECOND; perSecond /= 2) {
    if (yield* latencyAt(lab, perSecond * SERVERS_PER_READING, perSecond)) return;
  }
}

/** Returns whether the goal was met. */
async function* latencyAt(lab: Lab, servers: number, perSecond: number): AsyncGenerator<Figure, boolean> {
  const health = fleet(servers, { perSecond, duplicateShare: 0 });
  const site = await Site.open(lab, planFrom(0, { health: { ...health, servers: servers + PROBES } }));
  const service = await site.start();
  await service.ready();
  const traffic = await LiveTraffic.start(lab, planFrom(now(), { health }));
  const what = `${whole(servers)} servers, ${thousands(perSecond)} readings/s`;
  await sleep(WARM_UP_MS);

  const coresCatchingUp = await watchCores(lab, service);
  const isLevel = async () => {
    const metric = await service.metrics();
    return traffic.produced - metric('troupe_records_total') + metric('troupe_sink_queued_items') < perSecond;
  };
  const keepsUp = await secondsUntil('HBase to catch up', isLevel, 1000, CATCH_UP_MS).then(
    () => true,
    () => false,
  );
  let isMet = false;
  if (keepsUp) {
    const publisher = (await kafkaOf(lab)).publisher();
    const { send, hasShown } = await stateProbes(lab, publisher, health.cpuTopic, site.tables.serverState, servers + 1);
    const cores = await watchCores(lab, service);
    const delays = await delaysOf(PROBES, 60, send, hasShown);
    const p99 = percentile(delays, 0.99);
    isMet = p99 <= GOAL_MS;
    yield { what, value: `p50 ${whole(median(delays))} ms, p99 ${whole(p99)} ms`, goal: [`p99 ${GOAL_MS} ms`, isMet] };
    yield cores();
  } else {
    yield { what, value: `still behind after ${whole((WARM_UP_MS + CATCH_UP_MS) / 1000)} s` };
    yield coresCatchingUp();
  }
  await traffic.stop();
  await service.end();
  return isMet;
}

/** The function that it returns says what Troupe and HBase have used since. */
async function watchCores(lab: Lab, service: Service): Promise<() => Figure> {
  const profile = profileHBase((await lab.server('hbase')).pid!);
  const [startMs, ourCpu] = [performance.now(), service.cpuSeconds];
  return () => {
    const cores = (cpuSeconds: number) => decimal((cpuSeconds * 1000) / (performance.now() - startMs));
    const hbase = profile();
    const kinds = Object.entries(hbase.kinds).map(([kind, cpuSeconds]) => `${kind} ${cores(cpuSeconds)}`);
    const value = `Troupe ${cores(service.cpuSeconds - ourCpu)}, HBase ${cores(hbase.total)} (${kinds.join(', ')})`;
    return { what: '  cores', value };
  };
}
