// A preset means its file's keys, under what a scene states and under the other options.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { bytesOf, expectProblem, root, useServer } from '../support/server.js';

const keysOf = (name) => JSON.parse(readFileSync(join(root, 'protocol/presets', `${name}.json`), 'utf8'));
const nodes = { a: { geometry: 'box' }, b: { geometry: 'cone', position: [1, 0, 0] } };
const size = { width: 32, height: 24 };

describe('presets', () => {
  const server = useServer();
  const draw = (scene, query) => server.renderBytes({ nodes, ...scene }, { ...size, ...query });

  for (const preset of ['product', 'print', 'cad']) {
    it(`${preset} draws as its keys do, as a key and as an option`, async () => {
      const expected = await draw(keysOf(preset));
      assert.notDeepEqual(expected, await draw({}));
      assert.deepEqual(await draw({ preset }), expected);
      assert.deepEqual(await draw({}, { preset }), expected);
    });
  }

  it("give way to the scene's keys, and to a camera in another form", async () => {
    const { camera, ...rest } = keysOf('cad');
    const position = [1, 2, 3];
    assert.deepEqual(
      await draw({ preset: 'cad', edges: false, camera: { position } }),
      await draw({ ...rest, edges: false, camera: { ...camera, viewpoint: undefined, position } }),
    );
  });

  it('leave a camera its intrinsics', async () => {
    const camera = { position: [1, 2, 3], intrinsics: { fx: 30, fy: 30, cx: 16, cy: 12 } };
    const expected = await draw({ ...keysOf('cad'), camera });
    assert.deepEqual([await draw({ preset: 'cad', camera }), await draw({ camera }, { preset: 'cad' })], [expected, expected]);
  });

  it("as an option, replace the scene's keys and its preset, and give way to other options in any order", async () => {
    const expected = await draw({ ...keysOf('product'), ground: false });
    const scene = { preset: 'cad', background: 'black', camera: { fov: 80 } };
    assert.deepEqual(await draw(scene, { ground: false, preset: 'product' }), expected);
    assert.deepEqual(await draw(scene, { preset: 'product', ground: false }), expected);
  });

  it('are stored so that the picture stays the same', async () => {
    const scene = { background: 'black', camera: { fov: 80, azimuth: 10 } };
    const own = JSON.stringify({ preset: 'product', background: 'teal', camera: { fov: 30 } });
    for (const preset of ['product', own]) {
      const id = await server.createScene({ nodes, ...scene }, { ...size, preset });
      assert.equal((await server.json(`/v1/scenes/${id}`)).preset, 'product');
      assert.deepEqual(await bytesOf(await server.get(`/v1/scenes/${id}/image.png`)), await draw(scene, { preset }));
    }
  });

  it("of one's own are checked", async () => {
    await expectProblem(server.render({ nodes }, { preset: '{"nodes": {}}' }), 422, /preset.*nodes/);
    await expectProblem(server.render({ nodes }, { preset: '{"camera": {"fov": 200}}' }), 422, /preset.*fov/);
  });
});
