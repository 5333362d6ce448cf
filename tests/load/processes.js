// What /proc says about a process and its descendants. One that has just died counts as nothing.
import { readFileSync, readdirSync } from 'node:fs';

const TICKS_A_SECOND = 100;

function unlessGone(read, fallback) {
  try {
    return read();
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return fallback;
    throw error;
  }
}

const read = (pid, file) => unlessGone(() => readFileSync(`/proc/${pid}/${file}`, 'utf8'), '');
const list = (pid, folder) => unlessGone(() => readdirSync(`/proc/${pid}/${folder}`), []);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** The process itself, and then its descendants. */
export function family(pid) {
  const children = list(pid, 'task').flatMap((thread) => read(pid, `task/${thread}/children`).match(/\d+/g) ?? []);
  return [pid, ...children.map(Number).flatMap(family)];
}

/** Proportional set size, in which a shared page is split among those that share it. */
export function megabytes(pids) {
  return sum(pids.map((pid) => Number(/^Pss:\s+(\d+)/m.exec(read(pid, 'smaps_rollup'))?.[1] ?? 0))) * 1024e-6;
}

export function descriptors(pid) {
  return list(pid, 'fd').length;
}

/** Those of /proc/PID/stat that follow the name. */
const fields = (pid) =>
  read(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');

/** In ticks since the machine started. */
export const startTime = (pid) => Number(fields(pid)[19] ?? Infinity);

/** User and system time of all threads. With `ended`, also that of the children that have exited. */
export function cpuSeconds(pids, { ended = false } = {}) {
  return (
    sum(
      pids.flatMap((pid) =>
        fields(pid)
          .slice(11, ended ? 15 : 13)
          .map(Number),
      ),
    ) / TICKS_A_SECOND
  );
}
