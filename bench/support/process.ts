import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { requireProgram, run } from '../../test/support/servers/programs.js';
import type { Lab } from './lab.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const OBSERVER = new URL('observer.js', import.meta.url).href;
const CLOCK_TICKS_PER_SECOND = 100;

export const troupeCommand = (lab: Lab, words: readonly string[], nodeFlags: readonly string[] = []): string[] => [
  process.execPath,
  ...nodeFlags,
  ...(lab.profiles && ['run', 'replay'].includes(words[0]!) ? ['--cpu-prof'] : []),
  MAIN,
  ...words,
];

export interface Measured {
  readonly output: string;
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly peakMb: number;
}

/** A whole process, from its start to its exit, as GNU time sees it. */
export async function measure(lab: Lab, command: readonly string[]): Promise<Measured> {
  const report = join(lab.folder, randomUUID());
  const time = await requireProgram('time', 'time');
  const output = await run(time, ['-f', '%e %U %S %M', '-o', report, ...command], { timeoutMs: 1_200_000 });
  const [seconds, user, system, peakKb] = readFileSync(report, 'utf8').split(' ').map(Number);
  return { output, seconds: seconds!, cpuSeconds: user! + system!, peakMb: peakKb! / 1024 };
}

export function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ');
  return (Number(fields[11]) + Number(fields[12])) / CLOCK_TICKS_PER_SECOND;
}

/** Polls until the condition holds, and gives the seconds that it took. */
export async function secondsUntil(
  what: string,
  holds: () => unknown,
  everyMs = 20,
  limitMs = 300_000,
): Promise<number> {
  const startMs = performance.now();
  while (!(await holds())) {
    if (performance.now() - startMs > limitMs) throw new Error(`gave up waiting for ${what}`);
    await sleep(everyMs);
  }
  return (performance.now() - startMs) / 1000;
}

/** A running `troupe run`. */
export class Service {
  private readonly child: ChildProcess;
  private readonly exited: Promise<unknown>;
  private log = '';

  constructor(
    lab: Lab,
    configFile: string,
    private readonly url: string,
    isObserved: boolean,
  ) {
    const [program, ...words] = troupeCommand(
      lab,
      ['run', '--config', configFile],
      isObserved ? ['--import', OBSERVER] : [],
    );
    this.child = spawn(program!, words, {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child.stderr!.on('data', (text) => {
      this.log = (this.log + text).slice(-4000);
    });
    this.exited = once(this.child, 'exit');
    lab.onClose(() => this.end('SIGKILL'));
  }

  get cpuSeconds(): number {
    return cpuSecondsOf(this.child.pid!);
  }

  get openFiles(): number {
    return readdirSync(`/proc/${this.child.pid}/fd`).length;
  }

  get peakMb(): number {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))![1]) / 1024;
  }

  /** The seconds until it is ready. */
  ready(): Promise<number> {
    return this.untilAnswer('/readyz');
  }

  /** The seconds until its admin endpoint answers. */
  alive(): Promise<number> {
    return this.untilAnswer('/healthz');
  }

  /** The sum of each metric's series whose labels hold the given text. */
  async metrics(): Promise<(name: string, label?: string) => number> {
    const lines = (await (await fetch(`${this.url}/metrics`)).text()).split('\n');
    return (name, label = '') => {
      const series = lines.filter((line) => line.split(/[ {]/, 1)[0] === name && line.includes(label));
      if (series.length === 0) throw new Error(`there is no metric ${name} ${label}`);
      return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    };
  }

  /** For an observed service. The pause is the longest since the last call. */
  async vitals(): Promise<{ longestPauseMs: number; heapMb: number; externalMb: number; handles: number }> {
    this.child.send('vitals');
    return (await once(this.child, 'message'))[0];
  }

  async actors(pipeline: string): Promise<number> {
    const instance = await (await fetch(`${this.url}/api/instance`)).json();
    return instance.pipelines[pipeline].actors;
  }

  async control(pipeline: string, action: 'pause' | 'resume'): Promise<void> {
    const reply = await fetch(`${this.url}/api/pipelines/${pipeline}/${action}`, { method: 'POST' });
    if (!reply.ok) throw new Error(`cannot ${action} ${pipeline}: ${await reply.text()}`);
  }

  async end(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.child.kill(signal);
    await this.exited;
  }

  private untilAnswer(path: string): Promise<number> {
    return secondsUntil(path, async () => {
      if (this.child.exitCode !== null) throw new Error(`troupe exited:\n${this.log}`);
      return (await fetch(this.url + path).catch(() => undefined))?.ok;
    });
  }
}
