// The types must refuse each of these. The compiler fails if one of them passes.
import 'porthole-view';

const view = document.createElement('porthole-view');
// @ts-expect-error a camera has no such key
view.setCamera({ azimut: 90 });
// @ts-expect-error a point has three numbers
view.setCamera({ target: [0, 0] });
// @ts-expect-error there is no such kind of controls
view.controls = 'spin';
// @ts-expect-error a pick has no frame's keys
view.addEventListener('pick', ({ detail }) => detail.final);
// @ts-expect-error a limit is a number
export const limited = <porthole-view min-distance={true} />;
// @ts-expect-error there is no such attribute
export const misspelt = <porthole-view varient="red" />;
