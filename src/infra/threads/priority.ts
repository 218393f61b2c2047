import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

/** Six steps leave a thread about a quarter of its weight, so V8's four together weigh as much as one. */
const NICE_STEPS = 6;
const THIS_THREAD = 0;

/**
 * V8 marks the heap on four threads however few the cores, and they crowd out the event loop. This lowers the priority
 * of every thread that Node has started beside it.
 */
export function favourEventLoop(): void {
  lower(() =>
    readdirSync('/proc/self/task')
      .map(Number)
      .filter((thread) => thread !== process.pid),
  );
}

/** For a worker thread that nobody waits for. */
export function standBack(): void {
  lower(() => [THIS_THREAD]);
}

/** Only Linux has a priority for each thread. */
function lower(threads: () => number[]): void {
  if (process.platform !== 'linux') return;
  try {
    const nice = Math.min(getPriority() + NICE_STEPS, constants.priority.PRIORITY_LOW);
    for (const thread of threads()) setPriority(thread, nice);
  } catch {
    // A sandbox may forbid it, which costs nothing but longer pauses.
  }
}
