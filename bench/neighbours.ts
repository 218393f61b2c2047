import { ok } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { partitionKey } from '../src/domain/records/batch.js';
import { BACKLOG_SECONDS, SERVERS } from './metric-job.js';
import { decimal, type Figure, median, percentile, whole } from './support/figures.js';
import type { Lab } from './support/lab.js';
import { delaysOf } from './support/probes.js';
import { kafkaOf, redisOf, Site } from './support/site.js';
import {
  clicks,
  fleet,
  logLines,
  orders,
  PAST,
  planFrom,
  produceBacklog,
  recordsOf,
  WITHOUT_HBASE,
} from './support/traffic.js';

const PROBES = 100;
const DAY_SECONDS = 86_400;
const IDLE_SECONDS = 40;

export const allFour = (startSecond: number, servers: number, perSecond: number) =>
  planFrom(startSecond, {
    health: fleet(servers),
    vip: orders(perSecond),
    clicks: clicks(perSecond),
    logs: logLines(perSecond),
  });

/** Single records go through three pipelines to their stores, before and while a backlog is let loose on health. */
export async function* flood(lab: Lab): AsyncIterable<Figure> {
  const plan = allFour(PAST, SERVERS, 0);
  const site = await Site.open(lab, plan, { health: WITHOUT_HBASE });
  const [kafka, redis] = [await kafkaOf(lab), await redisOf(lab, 1)];
  const mysql = await createConnection(`mysql://root@${(await lab.server('mysql')).address}/${site.name}`);
  lab.onClose(() => mysql.end());
  const publisher = kafka.publisher();
  const notices = kafka.source({ group: 'onlooker', topics: [`${site.name}.notices`], exclusive: false });
  const send = (topic: string, value: string) => publisher.publish(topic, [{ key: 'probe', value }]);

  const order = [...Array(8).fill(0), '42.86.6.0', ...Array(6).fill(0), 'completeOrder', PAST + DAY_SECONDS].join('\t');
  const noticeKey = partitionKey({ topic: `${site.name}.notices`, partition: 0 });
  const neighbours = [
    {
      what: 'vip',
      send: () => send(plan.vip!.topic, order),
      shown: async () => Object(await mysql.query('SELECT cnt FROM vip_increment_analysis'))[0][0]?.cnt,
    },
    {
      what: 'clicks',
      send: () => send(plan.clicks!.topic, '{"uid":"probe","click_count":1}'),
      shown: () => redis.hget(site.clicksHash, 'probe'),
    },
    {
      what: 'logs',
      send: () => send(plan.logs!.topic, 'ORDER customer=c1'),
      shown: async () => (await notices.locate('latest')).get(noticeKey)?.offset,
    },
  ];
  const probeAll = (earlier: number) =>
    Promise.all(
      neighbours.map(({ send, shown }) =>
        delaysOf(PROBES, 70, send, async (serial) => Number(await shown()) > earlier + serial),
      ),
    );

  const service = await site.start();
  await service.ready();
  await service.control('health', 'pause');
  const calm = await probeAll(0);
  const readings = await produceBacklog(lab, recordsOf(planFrom(PAST, { health: plan.health }), BACKLOG_SECONDS * 3));
  await lab.settle();
  await service.control('health', 'resume');
  const flooded = await probeAll(PROBES);
  const read = (await service.metrics())('troupe_records_total', '"health"');
  ok(read < readings, 'the flood ended before the probes did');

  const show = (delays: number[]) => `p50 ${whole(median(delays))} ms, p99 ${whole(percentile(delays, 0.99))} ms`;
  for (const [index, { what }] of neighbours.entries()) {
    yield {
      what,
      value: show(flooded[index]!),
      baseline: `with no flood, just after the start, ${show(calm[index]!)}`,
      goal: ['p99 1 s', percentile(flooded[index]!, 0.99) < 1000],
    };
  }
}

/** All four pipelines, connected and holding state, with no input. */
export async function* idle(lab: Lab): AsyncIterable<Figure> {
  const plan = allFour(PAST, SERVERS, 100);
  const site = await Site.open(lab, plan);
  await produceBacklog(lab, recordsOf(plan, 100));
  const service = await site.start();
  await service.ready();
  await sleep(20_000);
  const before = service.cpuSeconds;
  await sleep(IDLE_SECONDS * 1000);
  const percent = ((service.cpuSeconds - before) / IDLE_SECONDS) * 100;
  yield {
    what: 'CPU',
    value: `${decimal(percent)}% of a core, in ${whole(service.peakMb)} MB`,
    goal: ['3%', percent <= 3],
  };
}
