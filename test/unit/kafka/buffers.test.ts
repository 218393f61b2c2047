import { expect, onTestFinished, test, vi } from 'vitest';
import { Fetch } from '../../../src/infra/kafka/protocol/fetch.js';
import { ListOffsets, OffsetCommit } from '../../../src/infra/kafka/protocol/offsets.js';
import { WireWriter } from '../../../src/infra/kafka/protocol/wire.js';

const partitions = Array.from({ length: 200 }, (_, partition) => ({
  topic: `topic-${partition % 2}`,
  identity: Buffer.alloc(16, partition % 2).toString('base64url'),
  partition,
  offset: 1,
  maxBytes: 1,
}));

test.each([
  ['Fetch', Fetch, { partitions, maxBytes: 1, waitMs: 0 }],
  ['ListOffsets', ListOffsets, { partitions, timestamp: -1, isolation: 'committed' }],
  ['OffsetCommit', OffsetCommit, { partitions, groupId: 'group', memberId: '', groupGenerationId: -1 }],
])('%s makes no buffer of its own for each partition', (_name, api, request) => {
  const unpooled = [vi.spyOn(Buffer, 'alloc'), vi.spyOn(Buffer, 'allocUnsafeSlow')];
  onTestFinished(() => void vi.restoreAllMocks());
  const [version] = api.versions(request);
  api.encode(new WireWriter(version >= api.flexibleFrom), request, version);
  expect(unpooled.flatMap(({ mock }) => mock.calls)).toEqual([]);
});
