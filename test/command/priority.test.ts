import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import { expect, test } from 'vitest';
import { startService } from '../support/command.js';

test.runIf(process.platform === 'linux')("a service's event loop goes before the threads of V8", async () => {
  const service = await startService({}, ['demo']);
  const { pid } = (await service.ready()).child;
  const threads = readdirSync(`/proc/${pid}/task`).map(Number);
  expect(getPriority(pid)).toBe(getPriority());
  expect(threads.filter((thread) => getPriority(thread) > getPriority(pid)).length).toBeGreaterThanOrEqual(4);
});
