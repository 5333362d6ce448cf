// What a viewer may change for itself alone, and what it may ask about its scene.
import assert from 'node:assert/strict';
import { afterEach, describe, it } from 'node:test';

import { FRONT, PAINTS, storeCart } from '../support/cart.js';
import { BOXES, RECOLOR, azimuthOf, distanceOf } from '../support/live-scenes.js';
import { assertNear } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const SIZE = { width: 100, height: 100 };
const SKY = Buffer.concat([Buffer.from('#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n'), Buffer.alloc(8, 128)]);

const override = (patch, rest) => ({ type: 'override', patch, ...rest });
const choose = (model) => override({ nodes: { cart: { model } } });
const centre = async (viewer, ...messages) => (await viewer.picture(...messages)).centre.slice(0, 3);

function useViewers() {
  const server = useServer({ token: 'secret' });
  const viewers = [];
  afterEach(() => Promise.all(viewers.splice(0).map((viewer) => viewer.close())));
  /** With `terms`, by a link. */
  async function watch(id, terms) {
    const link = terms && (await (await server.post(`/v1/scenes/${id}/links`, terms)).json()).token;
    viewers.push(await Viewer.open(server.url, id, { ...SIZE, ...(link ? { link } : { token: 'secret' }) }));
    return viewers.at(-1);
  }
  return { server, watch };
}

describe('an override', () => {
  const { server, watch } = useViewers();

  it('gives four viewers four variants of one loaded model, and stores nothing', async () => {
    const id = await storeCart(server, { camera: FRONT }, { bolts: 6000 });
    const stored = await server.json(`/v1/scenes/${id}`);
    const parsed = await server.metric('porthole_models_parsed_total');
    assert.ok(parsed > 0);
    const viewers = await Promise.all(Object.keys(PAINTS).map(() => watch(id, {})));
    const colors = Object.keys(PAINTS).map((variant, index) => centre(viewers[index], choose({ variant })));
    assert.deepEqual(await Promise.all(colors), Object.values(PAINTS));
    assert.deepEqual(await centre(viewers[0], { type: 'zoom', factor: 1.1 }), PAINTS.red);
    assert.equal(await server.metric('porthole_models_parsed_total'), parsed);
    assert.deepEqual(await server.json(`/v1/scenes/${id}`), stored);
  });

  it('is in the first frame if it is sent ahead of the hello, with the camera behind it', async () => {
    const viewer = await Viewer.open(server.url, await storeCart(server), { token: 'secret' });
    viewer.send({ ...choose({ variant: 'green' }), extras: 'x'.repeat(20_000) });
    viewer.send({ type: 'camera', camera: { height: 5 } });
    const seq = viewer.send({ type: 'hello', ...SIZE });
    const first = await viewer.frame();
    assert.deepEqual([first.seq, first.camera.height], [seq, 5]);
    await viewer.close();
  });

  it('adds to those before it, until one replaces them or null clears them', async () => {
    const viewer = await watch(await server.createScene({ ...BOXES, background: '#00f' }));
    const look = async (message) => {
      const picture = await viewer.picture(message);
      return [picture.centre, picture.at(0, 0)].map((rgba) => rgba.slice(0, 3).join());
    };
    assert.deepEqual(await look(override({ background: null })), ['255,0,0', '255,255,255']);
    assert.deepEqual(await look(override(RECOLOR)), ['0,255,0', '255,255,255']);
    assert.deepEqual(await look(override({ background: 'black' }, { replace: true })), ['255,0,0', '0,0,0']);
    assert.deepEqual(await look(override(null)), ['255,0,0', '0,0,255']);
  });

  it('changes nothing if the reader or a renderer refuses it', async () => {
    const viewer = await watch(await storeCart(server));
    viewer.send(choose({ variant: 'green' }));
    for (const [model, key] of [
      [{ variant: 'plaid' }, 'variant'],
      [{ clop: 1 }, 'clop'],
    ]) {
      const { status, pointer } = await viewer.ask(choose(model));
      assert.deepEqual([status, pointer], [422, `/nodes/cart/model/${key}`]);
    }
    assert.deepEqual(await centre(viewer, override({ background: 'black' })), PAINTS.green);
  });

  it('stays over an edit of the stored scene, and is dropped with an error once it cannot', async () => {
    const id = await storeCart(server);
    const viewer = await watch(id);
    const { revision } = await viewer.settle(choose({ variant: 'green' }));
    const edited = await viewer.settle({ type: 'patch', patch: { background: '#00f' } });
    assert.deepEqual(
      [decodePng(edited.data).centre, decodePng(edited.data).at(0, 0)],
      [
        [0, 255, 0, 255],
        [0, 0, 255, 255],
      ],
    );
    assert.equal(edited.revision, revision + 1);
    await server.put(`/v1/scenes/${id}`, BOXES);
    assert.equal((await viewer.reply()).status, 422);
    assert.deepEqual(await centre(viewer, { type: 'zoom', factor: 1.1 }), [255, 0, 0]);
  });

  it('fits an untouched camera again for another clip or up axis, and starts the clip from 0', async () => {
    const viewer = await watch(await storeCart(server, { camera: { viewpoint: 'front' } }));
    const rest = await viewer.settle({ type: 'time', playing: false, seconds: 1 });
    assert.deepEqual((await viewer.settle(choose({ variant: 'red' }))).camera, rest.camera);
    const flying = await viewer.settle(choose({ clip: 'fly' }));
    assert.ok(flying.seconds === 0 && distanceOf(flying.camera) > 3 * distanceOf(rest.camera));
    assertNear((await viewer.settle(choose({ clip: null, up: 'z' }))).camera.target[1], 0, 0.01);
    const moved = await viewer.settle({ type: 'rotate', dx: 0.5 });
    assertNear(azimuthOf(moved.camera), -90, 1e-4);
    assert.deepEqual((await viewer.settle(choose({ clip: 'fly' }))).camera, moved.camera);
  });

  it("takes a preset's lens, and keeps it when the camera is moved", async () => {
    const viewer = await watch(await storeCart(server, { camera: { position: [0, 0, 30], target: [0, 0, 0] } }));
    const { camera } = await viewer.settle(override({ preset: 'cad' }), { type: 'rotate', dx: 0.1 });
    assert.equal(camera.projection, 'orthographic');
  });

  it('by a link names no new file, and nor does a patch', async () => {
    const id = await storeCart(server);
    const files = [
      `asset:${(await server.createAsset(SKY)).id}`,
      `asset:${'0'.repeat(64)}`,
      `data:;base64,${SKY.toString('base64')}`,
    ];
    for (const [terms, type] of [
      [{}, 'override'],
      [{ edit: true }, 'override'],
      [{ edit: true }, 'patch'],
    ]) {
      const viewer = await watch(id, terms);
      const replies = await Promise.all(files.map((environment) => viewer.ask({ type, patch: { environment } })));
      assert.deepEqual(
        replies.map(({ status }) => status),
        [403, 403, 403],
      );
      assert.equal(replies[0].detail, replies[1].detail);
    }
    const owner = await watch(id);
    const lit = await owner.picture(override({ environment: files[0], background: 'environment' }));
    assert.ok(lit.at(0, 0)[0] < 255 && owner.replies.length === 0);
  });

  it('by a view-only link hides parts and changes looks, but adds nothing and has a limit', async () => {
    const guest = await watch(await storeCart(server), {});
    const hidden = {
      background: 'yellow',
      environment: 'sky',
      nodes: { cart: { model: { parts: { body: { visible: false } } } } },
    };
    assert.deepEqual(await centre(guest, override(hidden)), PAINTS.yellow);
    assert.equal((await guest.ask(override({ nodes: { more: { geometry: 'box' } } }))).status, 403);
    const padding = (key) => override({ extras: { [key]: 'x'.repeat(200_000) } });
    await guest.settle(padding('a'));
    assert.equal((await guest.ask(padding('b'))).status, 413);
  });

  it('does no harm when its viewer leaves in the middle of it', async () => {
    const id = await storeCart(server);
    for (let count = 0; count < 12; count++) {
      const viewer = await watch(id);
      for (const variant of Object.keys(PAINTS)) viewer.send(choose({ variant }));
      if (count % 2) await viewer.frame();
      viewer.socket.close();
    }
    assert.deepEqual(await centre(await watch(id), choose({ variant: 'blue' })), PAINTS.blue);
  });
});

describe("a viewer's questions", () => {
  const { server, watch } = useViewers();

  it('describe what it sees, with the parts if they are wanted', async () => {
    const viewer = await watch(await storeCart(server), {});
    const plain = await viewer.ask({ type: 'describe' });
    assert.deepEqual([plain.bounds, plain.triangles, plain.duration], [{ min: [-2, -2, -1], max: [2, 1, 1] }, 36, 0]);
    assert.deepEqual(
      [plain.models[0].node, plain.models[0].variants, plain.models[0].parts],
      ['cart', Object.keys(PAINTS), undefined],
    );
    viewer.send(choose({ clip: 'rock', up: 'z', parts: { wheels: { visible: false } } }));
    const { triangles, duration, models } = await viewer.ask({ type: 'describe', parts: true });
    assert.deepEqual([triangles, duration, models[0].placedUp], [12, 1.5, 'z']);
    assert.deepEqual(
      models[0].parts.map(({ name }) => name),
      ['body', 'wheels'],
    );
  });

  for (const [name, camera] of Object.entries({
    orthographic: FRONT,
    perspective: { position: [0, 0, 10], target: [0, 0, 0] },
  })) {
    it(`tell which points the model hides, in ${name}`, async () => {
      const viewer = await watch(await storeCart(server, { camera }));
      const points = [
        [0, 0, 1],
        [0, 0, 0.99],
        [0, 0, -1],
        [4, 0, -1],
      ];
      assert.deepEqual((await viewer.ask({ type: 'occlusion', points })).hidden, [false, false, true, false]);
      viewer.send({ type: 'rotate', dx: 1 });
      assert.deepEqual((await viewer.ask({ type: 'occlusion', points })).hidden, [true, true, false, false]);
      assert.equal((await viewer.ask({ type: 'occlusion', points: [[0, 0]] })).pointer, '/points');
    });
  }

  it('snap a pick to a corner that shows, from inside or outside it', async () => {
    const viewer = await watch(await storeCart(server));
    const pick = (x, y) => viewer.ask({ type: 'pick', u: 0.5 + x / 10, v: 0.5 - y / 10, snap: 0.04 });
    for (const [x, y] of [
      [1.8, 0.9],
      [2.1, 1.1],
    ]) {
      const { point, snapped, part } = await pick(x, y);
      assert.deepEqual([point, snapped, part], [[2, 1, 1], true, 'body']);
    }
    const free = await pick(1, 0.3);
    assertNear([...free.point, Number(free.snapped)], [1, 0.3, 1, 0], 1e-9);
    assert.equal((await pick(4, 4)).node, null);
  });
});
