/**
 * The two requests that name every partition, every few seconds. kafkajs would make a buffer for each partition, and
 * while V8 marks a large heap each new buffer holds up the event loop for a millisecond or more.
 */
import { type Partition, type PartitionKey, partitionKey } from '../../../domain/records/batch.js';
import { errorFromCode } from '../network/kafkajs.js';
import type { Seat } from '../network/requests.js';
import { Code } from './codes.js';
import { byTopic } from './grouping.js';
import type { Api, WireReader, WireWriter } from './wire.js';

export interface ListOffsetsRequest {
  readonly partitions: readonly Partition[];
  readonly timestamp: number;
  readonly isolation: 'committed' | 'uncommitted';
}

export interface OffsetCommitRequest extends Seat {
  readonly groupId: string;
  readonly partitions: readonly (Partition & { readonly offset: number })[];
}

const NONE = -1;
const WITHOUT_RETENTION = 5;

export const ListOffsets: Api<ListOffsetsRequest, Map<PartitionKey, number>> = {
  name: 'ListOffsets',
  key: 2,
  versions: () => [3, 2],
  flexibleFrom: 6,

  encode(writer, { partitions, timestamp, isolation }) {
    writer.int32(NONE).int8(Number(isolation === 'committed'));
    writePartitions(writer, partitions, () => writer.int64(timestamp));
  },

  decode(reader) {
    const throttleMs = reader.int32();
    const answer = new Map<PartitionKey, number>();
    readPartitions(reader, (partition) => {
      reader.skip(8); // The record's time.
      answer.set(partitionKey(partition), reader.int64());
    });
    return { answer, throttleMs };
  },
};

export const OffsetCommit: Api<OffsetCommitRequest, undefined> = {
  name: 'OffsetCommit',
  key: 8,
  versions: () => [WITHOUT_RETENTION, 3],
  flexibleFrom: 8,

  encode(writer, { groupId, groupGenerationId, memberId, partitions }, version) {
    writer.string(groupId).int32(groupGenerationId).string(memberId);
    if (version < WITHOUT_RETENTION) writer.int64(NONE); // Kept for as long as the broker sees fit.
    writePartitions(writer, partitions, ({ offset }) => writer.int64(offset).string(null));
  },

  decode(reader) {
    const throttleMs = reader.int32();
    readPartitions(reader);
    return { answer: undefined, throttleMs };
  },
};

function writePartitions<Item extends Partition>(
  writer: WireWriter,
  items: readonly Item[],
  writeRest: (item: Item) => void,
): void {
  writer.array(byTopic(items), ({ topic, partitions }) => {
    writer.string(topic).array(partitions, (item) => {
      writer.int32(item.partition);
      writeRest(item);
    });
  });
}

/** Throws the first error that a partition has. */
function readPartitions(reader: WireReader, readRest?: (partition: Partition) => void): void {
  reader.array(() => {
    const topic = reader.string();
    reader.array(() => {
      const partition = reader.int32();
      const code = reader.int16();
      if (code !== Code.none) throw errorFromCode(code);
      readRest?.({ topic, partition });
    });
  });
}
