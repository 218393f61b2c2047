import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

/** Six steps leave a thread about a quarter of its weight, so V8's four together weigh as much as one. */
const NICE_STEPS = 6;

/**
 * V8 marks the heap on four threads however few the cores, and they crowd out the event loop. This lowers the priority
 * of every thread that Node has started beside it. Only Linux has a priority for each thread.
 */
export function favourEventLoop(): void {
  if (process.platform !== 'linux') return;
  try {
    const nice = Math.min(getPriority() + NICE_STEPS, constants.priority.PRIORITY_LOW);
    const helpers = readdirSync('/proc/self/task').map(Number);
    for (const thread of helpers) if (thread !== process.pid) setPriority(thread, nice);
  } catch {
    // A sandbox may forbid it, which costs nothing but longer pauses.
  }
}
