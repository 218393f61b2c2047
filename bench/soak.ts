import { setTimeout as sleep } from 'node:timers/promises';
import type { TrafficPlan } from '../src/domain/traffic/plan.js';
import { allFour } from './neighbours.js';
import { type Figure, median, whole } from './support/figures.js';
import type { Lab, ServerKind } from './support/lab.js';
import { secondsUntil } from './support/process.js';
import { kafkaOf, redisOf, Site } from './support/site.js';
import { LiveTraffic, now } from './support/traffic.js';

const MINUTES = 20;
const SAMPLE_MS = 5000;
const CATCH_UP_MS = 120_000;
/** One of them restarts each minute. */
const RESTARTED: readonly ServerKind[] = ['redis', 'mysql', 'kafka', 'redis', 'hbase'];
const MEASURES = ['heap, MB', 'memory outside the heap, MB', 'handles', 'Redis keys', 'open files'];

/** All four pipelines under steady traffic while their servers restart. The last quarter is held against the second. */
export async function* soak(lab: Lab): AsyncIterable<Figure> {
  const plan = { ...allFour(now(), 1000, 200), badShare: 0.001 };
  const site = await Site.open(lab, plan);
  const [service, redis] = [await site.start({ isObserved: true }), await redisOf(lab)];
  await service.ready();
  const traffic = await LiveTraffic.start(lab, plan);

  const samples: number[][] = [];
  const startMs = Date.now();
  for (let minute = 0; minute < MINUTES; minute++) {
    const endMs = startMs + (minute + 1) * 60_000;
    await (await lab.server(RESTARTED[minute % RESTARTED.length]!)).restart();
    do {
      await sleep(SAMPLE_MS);
      const { heapMb, externalMb, handles } = await service.vitals();
      samples.push([heapMb, externalMb, handles, await redis.dbsize(), service.openFiles]);
    } while (Date.now() < endMs);
  }
  await traffic.stop();

  const quarter = (number: number, measure: number) =>
    median(
      samples
        .slice((samples.length * (number - 1)) / 4, (samples.length * number) / 4)
        .map((sample) => sample[measure]!),
    );
  for (const [measure, what] of MEASURES.entries()) {
    const quarters = [1, 2, 3, 4].map((number) => quarter(number, measure));
    yield {
      what,
      value: `${quarters.map(whole).join(', ')} by quarter`,
      goal: ['level', quarters[3]! <= quarters[1]! * 1.15],
    };
  }

  const held = await recordsInKafka(lab, plan);
  const counted = async () => (await service.metrics())('troupe_records_total');
  await secondsUntil('all records', async () => (await counted()) >= held, 500, CATCH_UP_MS).catch(() => undefined);
  const total = await counted();
  yield {
    what: 'records counted',
    value: `${whole(total)}, through ${MINUTES} restarts of servers`,
    baseline: `${whole(held)} in Kafka`,
    goal: ['each once', total === held],
  };
}

/** The producer's own count would not do: it may send a record again when Kafka restarts. */
async function recordsInKafka(lab: Lab, { health, vip, clicks, logs }: TrafficPlan): Promise<number> {
  const topics = [health!.cpuTopic, health!.memoryTopic, health!.alertTopic, vip!.topic, clicks!.topic, logs!.topic];
  const ends = await (await kafkaOf(lab)).source({ group: 'onlooker', topics, exclusive: false }).locate('latest');
  return [...ends.values()].reduce((sum, { offset }) => sum + offset, 0);
}
