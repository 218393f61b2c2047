import { messageOf } from '../../actors/ports/errors.js';
import { brokerError, type Cluster, LATEST, LEADER_MOVING, partitionsOf, retryingOn } from './cluster.js';
import { codeOf } from './network/kafkajs.js';
import { Code } from './protocol/codes.js';

export interface TopicPlan {
  readonly topic: string;
  /** By default, the cluster's `num.partitions`. */
  readonly partitions?: number | undefined;
}

const CLUSTER_DEFAULT = -1;
/** A broker takes many seconds to open a topic of a thousand partitions. */
const CREATION_WAIT_MS = 60_000;

/** Creates those that are missing, with the cluster's default replication. Returns their names once they can be used. */
export async function createTopics(cluster: Cluster, plans: readonly TopicPlan[]): Promise<string[]> {
  const { topics, controller, brokers } = await cluster.layout([...new Set(plans.map(({ topic }) => topic))]);
  const created: string[] = [];
  for (const { topic, partitions: numPartitions = CLUSTER_DEFAULT } of plans) {
    if (topics.get(topic)?.code === Code.none) continue;
    const request = {
      topics: [{ topic, numPartitions, replicationFactor: CLUSTER_DEFAULT }],
      timeout: CREATION_WAIT_MS,
    };
    try {
      await cluster.links.to(controller ?? brokers[0]!).ask('CreateTopics', request, CREATION_WAIT_MS);
      created.push(topic);
    } catch (error) {
      const code = codeOf(error);
      const subject = `the topic ${topic} cannot be created`;
      if (code === undefined) throw new Error(`${subject}: ${messageOf(error)}`);
      if (code !== Code.topicExists) throw brokerError(subject, code);
    }
  }
  for (const topic of created) await retryingOn(LEADER_MOVING, () => checkLeaders(cluster, topic), CREATION_WAIT_MS);
  return created;
}

async function checkLeaders(cluster: Cluster, topic: string): Promise<void> {
  const layout = (await cluster.layout([topic])).topics.get(topic);
  if (layout?.code !== Code.none) throw brokerError(`the new topic ${topic}`, layout?.code ?? Code.unknownTopic);
  await cluster.offsets(partitionsOf(topic, layout), LATEST);
}
