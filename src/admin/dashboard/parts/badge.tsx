import type { ComponentChildren } from 'preact';
import { COLOURS } from '../../../domain/master/master-index.js';
import type { Pipeline } from '../../api/pipelines.js';
import { STATUS_TONES, type Tone } from '../condition.js';
import { useWords } from '../preferences.js';

/** Each tone has a shape of its own, so that colour is never the only sign. */
export const Mark = ({ tone }: { tone: Tone }) => <i class={`mark ${tone}`} aria-hidden="true" />;

export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }) => (
  <span class={`badge ${tone}`}>
    <Mark tone={tone} />
    {children}
  </span>
);

export function SeverityBadge({ severity }: { severity: number }) {
  const tone = COLOURS[severity]!;
  return <Badge tone={tone}>{useWords().severity[tone]}</Badge>;
}

export const StatusBadge = ({ status }: { status: Pipeline['status'] }) => (
  <Badge tone={STATUS_TONES[status]}>{useWords().status[status]}</Badge>
);
