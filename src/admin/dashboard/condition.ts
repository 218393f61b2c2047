import type { Overview, Pipeline } from '../api/pipelines.js';

export type Tone = 'green' | 'amber' | 'red' | 'plain';

export const STATUS_TONES: Readonly<Record<Pipeline['status'], Tone>> = {
  halted: 'red',
  stalled: 'red',
  waiting: 'red',
  stopped: 'amber',
  paused: 'amber',
  restoring: 'amber',
  joining: 'amber',
  running: 'green',
  standby: 'plain',
};

/** The pipelines that are not simply working. */
export const troubled = ({ pipelines }: Overview): [string, Pipeline][] =>
  Object.entries(pipelines).filter(([, { status }]) => status !== 'running' && status !== 'standby');
