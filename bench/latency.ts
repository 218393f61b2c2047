import { setTimeout as sleep } from 'node:timers/promises';
import { decimal, type Figure, percentile, thousands, whole } from './support/figures.js';
import { profileHBase } from './support/hbase-profile.js';
import type { Lab } from './support/lab.js';
import { delaysOf, stateProbes } from './support/probes.js';
import { secondsUntil } from './support/process.js';
import { kafkaOf, Site } from './support/site.js';
import { fleet, LiveTraffic, now, planFrom } from './support/traffic.js';

const PER_SECOND = 20_000;
/** Until the second wave of readings has begun, and the JVMs are warm. */
const WARM_UP_MS = 70_000;
/** The first reading of a series makes twelve state rows, which HBase has to work off. */
const CATCH_UP_MS = 90_000;
const PROBES = 500;

/** From a produced reading to its `server_state` row, under load, with archive and history on. */
export async function* latency(lab: Lab): AsyncIterable<Figure> {
  // At 50,000 servers this is the live rate, and every reading opens a window.
  for (const servers of [1000, 50_000]) {
    const health = fleet(servers, { perSecond: PER_SECOND, duplicateShare: 0 });
    const site = await Site.open(lab, planFrom(0, { health: { ...health, servers: servers + PROBES } }));
    const service = await site.start();
    await service.ready();
    const traffic = await LiveTraffic.start(lab, planFrom(now(), { health }));
    await sleep(WARM_UP_MS);
    const isLevel = async () => {
      const metric = await service.metrics();
      return traffic.produced - metric('troupe_records_total') + metric('troupe_sink_queued_items') < PER_SECOND;
    };
    const levelSeconds = await secondsUntil('HBase to catch up', isLevel, 1000, CATCH_UP_MS).catch(() => undefined);
    const what = `${whole(servers)} servers`;
    if (levelSeconds === undefined) {
      const read = (await service.metrics())('troupe_records_total');
      const rate = thousands((read / (WARM_UP_MS + CATCH_UP_MS)) * 1000);
      yield { what, value: `HBase takes only ${rate} readings/s`, goal: ['keeps up', false] };
      return;
    }

    const publisher = (await kafkaOf(lab)).publisher();
    const { send, hasShown } = await stateProbes(lab, publisher, health.cpuTopic, site.tables.serverState, servers + 1);
    const look = () => [performance.now() / 1000, traffic.produced, service.cpuSeconds];
    const [before, profile] = [look(), profileHBase((await lab.server('hbase')).pid!)];
    const delays = await delaysOf(PROBES, 60, send, hasShown);
    const [seconds, produced, ourCpu] = look().map((value, index) => value - before[index]!) as number[];
    const hbase = profile();
    await traffic.stop();
    await service.end();

    const p99 = percentile(delays, 0.99);
    const cores = (cpuSeconds: number) => decimal(cpuSeconds / seconds!);
    yield {
      what: `${what}, ${thousands(produced! / seconds!)} readings/s`,
      value: `p50 ${whole(percentile(delays, 0.5))} ms, p99 ${whole(p99)} ms`,
      goal: ['p99 500 ms', p99 <= 500],
    };
    const kinds = Object.entries(hbase.kinds).map(([kind, cpuSeconds]) => `${kind} ${cores(cpuSeconds)}`);
    yield { what: '  cores', value: `Troupe ${cores(ourCpu!)}, HBase ${cores(hbase.total)} (${kinds.join(', ')})` };
  }
}
