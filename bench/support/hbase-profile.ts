import { readdirSync, readFileSync } from 'node:fs';
import { cpuSecondsOf } from './process.js';

/** By the names of the threads, which Linux cuts to 15 characters. */
const KINDS = {
  'handling requests': /^(RpcServer|RS-EventLoop|sync\.)/,
  'flushing and compacting': /^(MemStoreFlusher|RS:\d)/,
  'collecting garbage': /^(GC Thread|G1 )/,
  compiling: /^C\d Compiler/,
};

/** CPU seconds, in all and by kind of work. */
export interface Profile {
  readonly total: number;
  readonly kinds: Readonly<Record<string, number>>;
}

function threadsOf(pid: number): Map<string, { name: string; seconds: number }> {
  const threads = new Map();
  for (const id of readdirSync(`/proc/${pid}/task`)) {
    try {
      const read = (file: string) => readFileSync(`/proc/${pid}/task/${id}/${file}`, 'utf8');
      threads.set(id, { name: read('comm'), seconds: Number.parseInt(read('schedstat'), 10) / 1e9 });
    } catch {
      // It has ended since it was listed.
    }
  }
  return threads;
}

/** Starts to watch an HBase process. The function that it returns says what it has used since. */
export function profileHBase(pid: number): () => Profile {
  const [totalBefore, before] = [cpuSecondsOf(pid), threadsOf(pid)];
  return () => {
    const threads = [...threadsOf(pid)];
    const secondsOf = (kind: RegExp) =>
      threads
        .filter(([, { name }]) => kind.test(name))
        .reduce((sum, [id, { seconds }]) => sum + seconds - (before.get(id)?.seconds ?? 0), 0);
    const kinds = Object.fromEntries(Object.entries(KINDS).map(([what, kind]) => [what, secondsOf(kind)]));
    return { total: cpuSecondsOf(pid) - totalBefore, kinds };
  };
}
