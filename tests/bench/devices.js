// Our own ways of drawing, beside each other.
import { figure, inTurns, table, warmUp, withContenders } from './measure.js';
import { Porthole } from './porthole.js';

const WAYS = {
  'as chosen': {},
  'AVX2 alone': { env: { PORTHOLE_SIMD: 'avx2' } },
  portable: { env: { PORTHOLE_SIMD: 'portable' } },
  '`--device gl`': { args: ['--device', 'gl'] },
};

const KINDS = Object.values(WAYS).map((options) => class extends Porthole {
  options = options;
});

export function compareDevices({ scene, models }) {
  return withContenders(KINDS, async (...contenders) => {
    const rows = [];
    for (const subject of [scene, ...models.slice(0, 2)]) {
      for (const contender of contenders) await warmUp(contender, subject);
      const times = await inTurns(contenders.map((contender) => async (azimuth) => (await contender.draw(azimuth)).ms), 2);
      rows.push([`\`${subject.name}\``, ...times.map((ms, i) => `${figure(ms)} ms${i ? ` (${(ms / times[0]).toFixed(1)}×)` : ''}`)]);
    }
    return table(['warm picture', ...Object.keys(WAYS)], rows);
  });
}
