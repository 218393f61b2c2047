import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Message, Publisher } from '../../src/actors/ports/stores.js';
import type { FleetPlan, Stream, TrafficPlan, TrafficRecord } from '../../src/domain/traffic/plan.js';
import { trafficOf } from '../../src/domain/traffic/traffic.js';
import { uniqueName } from '../../test/support/servers/addresses.js';
import { requireProgram } from '../../test/support/servers/programs.js';
import type { Lab } from './lab.js';
import { kafkaOf, PARTITIONS } from './site.js';

/** 2020-04-07, so that every run has the same backlog. */
export const PAST = 1_586_228_400;
export const WITHOUT_HBASE = { archive: false, history: false };
const SLICES_PER_SECOND = 20;

export const now = (): number => Math.floor(Date.now() / 1000);

export const planFrom = (startSecond: number, parts: Partial<TrafficPlan>): TrafficPlan => ({
  seed: 1,
  startSecond,
  badShare: 0,
  ...parts,
});

/** Two series a server and a reading every 5 s. A tenth come twice, and most memory readings come 65 s late. */
export function fleet(servers: number, overrides: Partial<FleetPlan> = {}): FleetPlan {
  return {
    cpuTopic: uniqueName('cpu'),
    memoryTopic: uniqueName('mem'),
    alertTopic: uniqueName('alert'),
    servers,
    perSecond: (servers * 2) / 5,
    duplicateShare: 0.1,
    lateShare: 0.95,
    incidentsPerHour: 0,
    dramaSecond: 0,
    ...overrides,
  };
}

export const orders = (perSecond: number) => ({
  topic: uniqueName('vip'),
  perSecond,
  users: 100_000,
  event: 'completeOrder',
});
export const clicks = (perSecond: number) => ({ topic: uniqueName('clicks'), perSecond, users: 100_000 });
export const logLines = (perSecond: number) => ({
  topic: uniqueName('logs'),
  perSecond,
  keyword: 'ORDER',
  json: false,
  lookupHash: 'customers',
});

export function* recordsOf(
  plan: TrafficPlan,
  seconds: number,
  stream: Stream = trafficOf(plan),
): Generator<TrafficRecord> {
  for (let second = 0; second < seconds; second++) yield* stream(plan.startSecond + second);
}

/** Writes records as fast as it can, through librdkafka's producer, and gives their number. */
export async function produceBacklog(lab: Lab, records: Iterable<TrafficRecord>, codec = 'none'): Promise<number> {
  const [kcat, { address }, kafka] = [
    await requireProgram('kcat', 'kcat'),
    await lab.server('kafka'),
    await kafkaOf(lab),
  ];
  const start = async (topic: string) => {
    await kafka.createTopics([{ topic, partitions: PARTITIONS }]);
    const flags = ['-P', '-b', address, '-t', topic, '-K', '\x01', '-z', codec, '-X', 'enable.idempotence=true'];
    const child = spawn(kcat, flags, { stdio: ['pipe', 'ignore', 'inherit'] });
    return { input: child.stdin, exited: once(child, 'exit'), text: '' };
  };
  const producers = new Map<string, Awaited<ReturnType<typeof start>>>();
  let count = 0;
  for (const { topic, key, value } of records) {
    const producer = producers.get(topic) ?? (await start(topic));
    producers.set(topic, producer);
    producer.text += `${key}\x01${value}\n`;
    count++;
    if (producer.text.length < 1 << 18) continue;
    if (!producer.input.write(producer.text)) await once(producer.input, 'drain');
    producer.text = '';
  }
  for (const { input, exited, text } of producers.values()) {
    input.end(text);
    if ((await exited)[0] !== 0) throw new Error('kcat failed');
  }
  return count;
}

/** Produces a plan's records by the clock, spread over each second, until it is stopped. It waits out an outage. */
export class LiveTraffic {
  produced = 0;
  /** The furthest that it has been behind the clock. */
  worstDelayMs = 0;
  private stopped = false;
  private readonly done: Promise<void>;

  private constructor(
    private readonly publisher: Publisher,
    plan: TrafficPlan,
  ) {
    this.done = this.produce(trafficOf(plan));
  }

  static async start(lab: Lab, plan: TrafficPlan): Promise<LiveTraffic> {
    const traffic = new LiveTraffic((await kafkaOf(lab)).publisher(), plan);
    lab.onClose(() => traffic.stop());
    return traffic;
  }

  stop(): Promise<void> {
    this.stopped = true;
    return this.done;
  }

  private async produce(stream: Stream): Promise<void> {
    for (let second = now() + 1; !this.stopped; second++) {
      const records = [...stream(second)];
      for (let slice = 0; slice < SLICES_PER_SECOND && !this.stopped; slice++) {
        const waitMs = (second + slice / SLICES_PER_SECOND) * 1000 - Date.now();
        if (waitMs > 0) await sleep(waitMs);
        this.worstDelayMs = Math.max(this.worstDelayMs, -waitMs);
        const bound = (at: number) => Math.floor((records.length * at) / SLICES_PER_SECOND);
        await this.publish(records.slice(bound(slice), bound(slice + 1)));
      }
    }
  }

  private async publish(records: readonly TrafficRecord[]): Promise<void> {
    const byTopic = new Map<string, Message[]>();
    for (const record of records)
      (byTopic.get(record.topic) ?? byTopic.set(record.topic, []).get(record.topic)!).push(record);
    for (const [topic, messages] of byTopic) {
      while (!(await this.publisher.publish(topic, messages).catch(() => undefined))) {
        if (this.stopped) return;
        await sleep(100);
      }
      this.produced += messages.length;
    }
  }
}
