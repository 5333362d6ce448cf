// Model files as people send them: with no options, with side files astray, cut short, or far from the origin.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Gltf, SQUARE, unlit } from '../support/gltf.js';
import { assertNear, assertPixel, boundsOf, colorsOf, maxDifference } from '../support/pixels.js';
import { decodePng, encodePng, pngChunk } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, form, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const SMALL = { width: 64, height: 64 };
const FRONT = { ...SMALL, azimuth: 0, elevation: 0, toneMapping: 'none' };
const GREEN_PNG = encodePng(1, 1, () => [0, 255, 0]);

const CORNERS = Array.from({ length: 8 }, (_, i) => [i & 1, (i >> 1) & 1, i >> 2]);
const FACES = [
  [0, 2, 3, 1],
  [4, 5, 7, 6],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 4, 6, 2],
  [1, 3, 7, 5],
];
const TRIANGLES = FACES.flatMap(([a, b, c, d]) => [
  [a, b, c],
  [a, c, d],
]);
const lines = (...parts) => `${parts.flat(2).join('\n')}\n`;

/** An eight-vertex cube, with no normals and no material, in each format. */
const CUBES = {
  obj: (corners) =>
    lines(
      corners.map((at) => `v ${at.join(' ')}`),
      FACES.map((face) => `f ${face.map((i) => i + 1).join(' ')}`),
    ),
  stl: (corners) => {
    const facet = (triangle) => [
      'facet normal 0 0 0',
      'outer loop',
      ...triangle.map((i) => `vertex ${corners[i].join(' ')}`),
    ];
    return lines(
      'solid cube',
      TRIANGLES.map((triangle) => [...facet(triangle), 'endloop', 'endfacet']),
      'endsolid cube',
    );
  },
  ply: (corners) =>
    lines(
      ['ply', 'format ascii 1.0', 'element vertex 8', ...['x', 'y', 'z'].map((axis) => `property double ${axis}`)],
      ['element face 6', 'property list uchar int vertex_indices', 'end_header'],
      corners.map((at) => at.join(' ')),
      FACES.map((face) => `4 ${face.join(' ')}`),
    ),
  dae: (corners, up = 'Y_UP') => `<?xml version="1.0"?>
    <COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
      <asset><up_axis>${up}</up_axis></asset>
      <library_geometries><geometry id="g"><mesh>
        <source id="p"><float_array id="a" count="24">
          ${corners.flat().join(' ')}
        </float_array><technique_common><accessor source="#a" count="8" stride="3">
          <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
        </accessor></technique_common></source>
        <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
        <triangles count="12"><input semantic="VERTEX" source="#v" offset="0"/><p>${TRIANGLES.flat().join(' ')}</p></triangles>
      </mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="s"><node id="n"><instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
      <scene><instance_visual_scene url="#s"/></scene>
    </COLLADA>`,
  fbx: (corners) =>
    lines(
      ['; FBX 7.4.0 project file', 'FBXHeaderExtension: {', 'FBXVersion: 7400', '}', 'Objects: {'],
      ['Geometry: 1, "Geometry::", "Mesh" {', 'Vertices: *24 {', `a: ${corners.flat()}`, '}'],
      ['PolygonVertexIndex: *24 {', `a: ${FACES.map(([a, b, c, d]) => [a, b, c, ~d])}`, '}', '}'],
      ['Model: 2, "Model::Cube", "Mesh" {', 'Version: 232', '}', '}'],
      ['Connections: {', 'C: "OO",2,0', 'C: "OO",1,2', '}'],
    ),
  '3mf': (corners) =>
    zip({
      '_rels/.rels': `<Relationships><Relationship Target="/3D/3dmodel.model" Id="r"
        Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>`,
      '3D/3dmodel.model': `<model><resources><object id="1" type="model"><mesh>
        <vertices>${corners.map(([x, y, z]) => `<vertex x="${x}" y="${y}" z="${z}"/>`).join('')}</vertices>
        <triangles>${TRIANGLES.map(([a, b, c]) => `<triangle v1="${a}" v2="${b}" v3="${c}"/>`).join('')}</triangles>
        </mesh></object></resources><build><item objectid="1"/></build></model>`,
    }),
  glb: (corners) => {
    const gltf = new Gltf();
    const attributes = { POSITION: gltf.accessor(corners.flat(), 'VEC3'), NORMAL: undefined, TEXCOORD_0: undefined };
    gltf.square({ attributes, indices: gltf.accessor(Uint8Array.from(TRIANGLES.flat()), 'SCALAR') });
    return gltf.glb();
  },
};

const TEXTURED_OBJ = lines(
  'usemtl skin',
  'v 0 0 0',
  'v 1 0 0',
  'v 1 1 0',
  'v 0 1 0',
  'vt 0 0',
  'vt 1 0',
  'vt 1 1',
  'vt 0 1',
  'f 1/1 2/2 3/3 4/4',
);

function assertFramed(picture) {
  const { left, top, right, bottom, width, height } = boundsOf(picture);
  assert.ok(left > 0 && top > 0 && right < picture.width - 1 && bottom < picture.height - 1, 'it touches the border');
  assert.ok(Math.max(width, height) > picture.height / 2, 'it is small');
}

/** The top, front and right faces, in the default view. */
function assertFacesDiffer(picture) {
  const levels = [picture.at(32, 16), picture.at(22, 36), picture.at(47, 34)].map(([, green]) => green);
  assert.ok(Math.min(...levels) > 50 && Math.max(...levels) < 254, `the faces are [${levels}]`);
  assert.ok(Math.max(...levels) - Math.min(...levels) > 8, `the faces are [${levels}]`);
}

function assertThreeFlatFaces(normals) {
  const axes = new Set();
  for (const [pixel] of normals.pixels()) {
    const normal = pixel.slice(0, 3);
    if (normal.every((level) => level === 0)) continue;
    const axis = normal.indexOf(255);
    assertNear(
      normal,
      [0, 1, 2].map((i) => (i === axis ? 255 : 127.5)),
      0.5,
      'a normal',
    );
    axes.add(axis);
  }
  assert.deepEqual(axes, new Set([0, 1, 2]));
}

function assertGreen([red, green, blue]) {
  assert.ok(green > 120 && green > 2 * red && green > 2 * blue, `[${red}, ${green}, ${blue}] is not green`);
}

describe('models', () => {
  const server = useServer();

  async function drawWithWarning(body, query) {
    const response = await expectStatus(server.render(body, query), 200);
    return { warning: response.headers.get('porthole-warning'), picture: decodePng(await bytesOf(response)) };
  }

  for (const [format, cube] of Object.entries(CUBES)) {
    it(`frames and lights a bare ${format} cube, with flat faces`, async () => {
      const picture = await server.picture(cube(CORNERS), SMALL);
      assertFramed(picture);
      assertFacesDiffer(picture);
      assertThreeFlatFaces(await server.picture(cube(CORNERS), { ...SMALL, pass: 'normal' }));
    });

    it(`refuses a ${format} file that is cut short, and says so`, async () => {
      const bytes = Buffer.from(cube(CORNERS));
      await expectProblem(
        server.render(bytes.subarray(0, bytes.length - (format === 'stl' ? 30 : 5)), SMALL),
        422,
        /truncated/,
      );
    });
  }

  for (const format of ['obj', 'stl', 'ply']) {
    it(`draws ${format} vertices a million units out with all their digits`, async () => {
      const near = CORNERS.map((at) => at.map((value) => value / 100));
      const far = near.map((at) => at.map((value) => value + 1e6));
      const [a, b] = await Promise.all([near, far].map((corners) => server.picture(CUBES[format](corners), SMALL)));
      assert.ok(maxDifference(a, b) <= 1);
    });
  }

  const savings = {
    'a byte-order mark': (text) => `\uFEFF${text}`,
    'UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'big-endian UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    indentation: (text) => text.replaceAll('\n', ' \n\t '),
  };
  for (const [name, save] of Object.entries(savings)) {
    it(`draws text saved with ${name} as it draws the clean file`, async () => {
      for (const format of ['obj', 'stl', 'ply', 'dae', 'fbx']) {
        const clean = CUBES[format](CORNERS);
        assert.deepEqual(await server.renderBytes(save(clean), SMALL), await server.renderBytes(clean, SMALL), format);
      }
    });
  }

  it('reads no-break spaces as spaces', async () => {
    for (const format of ['obj', 'stl', 'ply']) {
      const clean = CUBES[format](CORNERS);
      const pasted = clean.replace(/(?<=^(?:f|4|property|vertex)\b.*) /gm, '\u00A0');
      assert.deepEqual(await server.renderBytes(pasted, SMALL), await server.renderBytes(clean, SMALL), format);
    }
  });

  it('reads an OBJ vertex with spare numbers, a comment or a continued line', async () => {
    const clean = CUBES.obj(CORNERS);
    for (const vertex of ['v 1 0 0 1', 'v 1 0 0 5 5', 'v 1 0 0#1', 'v 1 \\\n0 0', 'vt 1\nvn -1.#IND00 0 0\nv 1 0 0']) {
      const bytes = await server.renderBytes(clean.replace('v 1 0 0', vertex), SMALL);
      assert.deepEqual(bytes, await server.renderBytes(clean, SMALL), vertex);
    }
  });

  it('refuses a damaged vertex by its line, where skipping it would shift the rest', async () => {
    const cases = [
      [`${CUBES.obj(CORNERS)}v 2 2 2\n`, 'v 1 0 0', 'v 1 0', /line 2 has too few numbers/],
      [`${CUBES.obj(CORNERS)}v 2 2 2\n`, 'v 0 1 0', 'v 0 N/A 0', /line 3 has "N\/A" in place of a number/],
      [CUBES.stl(CORNERS), 'vertex 0 1 0', 'vertex 0 1', /line 5 has too few numbers/],
      [CUBES.stl(CORNERS), 'vertex 0 1 0', 'vertex 0 1mm 0', /line 5 has "1mm"/],
      [CUBES.ply(CORNERS), 'vertex_indices', 'corners', /"face" elements need .*"vertex_indices"/],
    ];
    for (const [text, good, bad, detail] of cases)
      await expectProblem(server.render(text.replace(good, bad), SMALL), 422, detail);
  });

  it('tells what to do about a text model that "curl -d" has put on one line', async () => {
    for (const format of ['obj', 'stl'])
      await expectProblem(server.render(CUBES[format](CORNERS).replaceAll('\n', '')), 422, /--data-binary/);
    await expectProblem(server.render(`# a cube${CUBES.obj(CORNERS).replaceAll('\n', '')}`), 415, /--data-binary/);
  });

  it('warns of the faces and surfaces that it leaves out', async () => {
    for (const format of ['obj', 'stl', 'ply']) {
      for (const unknown of ['nan', '-1.#IND00']) {
        const { warning } = await drawWithWarning(CUBES[format]([...CORNERS.slice(0, 7), [1, unknown, 1]]), SMALL);
        assert.match(warning, /NaN/, format);
      }
    }
    assert.match((await drawWithWarning(`${CUBES.obj(CORNERS)}surf 0 1 0 1 1 2 3 4\n`, SMALL)).warning, /free-form/);
  });

  it('stands a Z-up model upright once, whether the file or the request says so', async () => {
    const tall = CORNERS.map(([x, y, z]) => [x, y, 3 * z]);
    for (const [stated, up] of [
      ['Y_UP', 'z'],
      ['Z_UP', 'y'],
      ['Z_UP', 'z'],
    ]) {
      const { width, height } = boundsOf(
        await server.picture(CUBES.dae(tall, stated), { ...FRONT, projection: 'orthographic', up }),
      );
      assertNear(height / width, 3, 0.3, `the proportion with ${stated} and up=${up}`);
    }
  });

  const paths = [
    'maps\\Green Leaf.PNG',
    'C:\\Users\\ann\\maps\\green leaf.png',
    '/home/ann/green%20leaf.png',
    '-s 1 1 1 ./green leaf.png',
  ];
  for (const path of paths) {
    it(`finds the texture that an MTL calls ${path}`, async () => {
      const files = {
        'a/leaf.obj': `mtllib .\\My Leaf.MTL\n${TEXTURED_OBJ}`,
        'a/my leaf.mtl': `newmtl skin\nmap_Kd ${path}\n`,
      };
      const { picture, warning } = await drawWithWarning(
        zip({ ...files, 'a/maps/green leaf.png': GREEN_PNG, '__MACOSX/a/._leaf.obj': 'x' }),
        FRONT,
      );
      assertGreen(picture.centre);
      assert.equal(warning, null);
    });
  }

  it("puts an OBJ texture's first row at the top", async () => {
    const flag = encodePng(1, 8, (x, y) => (y < 4 ? [0, 255, 0] : [255, 0, 0]));
    const files = { 'a.obj': `mtllib a.mtl\n${TEXTURED_OBJ}`, 'a.mtl': 'newmtl skin\nmap_Kd a.png\n', 'a.png': flag };
    assertGreen((await server.picture(form(files), FRONT)).at(32, 20));
  });

  it('draws an OBJ whose material library or texture is missing, and names what is', async () => {
    const obj = `mtllib gone.mtl\nusemtl skin\n${CUBES.obj(CORNERS)}`;
    const bare = await drawWithWarning(obj, SMALL);
    assertFacesDiffer(bare.picture);
    assert.match(bare.warning, /gone\.mtl/);
    const untextured = await drawWithWarning(
      form({ 'a.obj': obj, 'gone.mtl': 'newmtl skin\nKd 0 0 0\nmap_Kd lost.png\n' }),
      SMALL,
    );
    assertFacesDiffer(untextured.picture);
    assert.match(untextured.warning, /lost\.png/);
  });

  it('names a material that no library defines, and is silent if none is asked for', async () => {
    const obj = `usemtl skin\n${CUBES.obj(CORNERS)}`;
    for (const body of [obj, form({ 'a.obj': `mtllib a.mtl\n${obj}`, 'a.mtl': 'newmtl bone\n' })])
      assert.match((await drawWithWarning(body, SMALL)).warning, /"skin" is missing/);
    for (const start of ['', 'usemtl (null)\n'])
      assert.equal((await drawWithWarning(start + CUBES.obj(CORNERS), SMALL)).warning, null);
  });

  it("reads an MTL's texture at uv × -s + -o", async () => {
    const tiles = encodePng(64, 64, (x, y) => (x < 32 === y < 32 ? [0, 255, 0] : [255, 0, 0]));
    const mtl = 'newmtl other\nmap_Kd a.png\nnewmtl skin\nmap_Kd -o 0.5 0 0 -s 2 1 1 a.png\n';
    const files = { 'a.obj': `mtllib a.mtl\n${TEXTURED_OBJ}`, 'a.mtl': mtl, 'a.png': tiles };
    const picture = await server.picture(form(files), FRONT);
    const { left, top, width, height } = boundsOf(picture);
    for (const u of [1 / 8, 3 / 8, 5 / 8, 7 / 8]) {
      for (const v of [1 / 4, 3 / 4]) {
        const [red, green] = picture.at(left + u * width, top + (1 - v) * height);
        assert.equal(green > red, (2 * u + 0.5) % 1 < 0.5 === v > 0.5, `at (${u}, ${v})`);
      }
    }
  });

  for (const absurd of [
    'Kd 0 0 0',
    'Kd 0.8 0.8 0.8\nd 0',
    'Kd 0.8 0.8 0.8\nTr 1',
    'Kd 0.8 0.8 0.8\nKe 1 1 1',
    'Kd 204 204 204\nNs 1e9',
  ]) {
    it(`gives a lit picture for the material ${JSON.stringify(absurd)}`, async () => {
      const files = { 'a.obj': `mtllib a.mtl\nusemtl m\n${CUBES.obj(CORNERS)}`, 'a.mtl': `newmtl m\n${absurd}\n` };
      assertFacesDiffer(await server.picture(form(files), SMALL));
    });
  }

  it("shows a PLY point cloud's own colours", async () => {
    const header = [
      'ply',
      'format ascii 1.0',
      'element vertex 8',
      ...['x', 'y', 'z'].map((axis) => `property float ${axis}`),
    ];
    const colors = ['red', 'green', 'blue'].map((channel) => `property uchar ${channel}`);
    const cloud = lines(
      header,
      colors,
      'end_header',
      CORNERS.map((at) => `${at.join(' ')} 20 200 90`),
    );
    const picture = await server.picture(cloud, { width: 200, height: 200, antialias: false, toneMapping: 'none' });
    assertFramed(picture);
    assert.deepEqual(colorsOf(picture), new Set(['0,0,0,0', '20,200,90,255']));
  });

  it('draws one glTF alike as a GLB, embedded, in a form and in a ZIP', async () => {
    const gltf = new Gltf();
    gltf.square({ material: unlit({ baseColorTexture: { index: gltf.texture(GREEN_PNG) } }) });
    const [glb, embedded] = [gltf.glb(), gltf.text()];
    gltf.json.images = [{ uri: 'maps/gr%C3%BCn.png' }];
    const files = { 'a.gltf': gltf.text('a%20b.bin'), 'a b.bin': gltf.binary, 'grün.png': GREEN_PNG };
    const expected = await server.renderBytes(glb, FRONT);
    assertPixel(decodePng(expected), 32, 32, [0, 255, 0]);
    for (const body of [embedded, form(files), zip(files)])
      assert.deepEqual(await server.renderBytes(body, FRONT), expected);
    await expectProblem(server.render(files['a.gltf']), 422, /a%20b\.bin.*missing/);
  });

  it('frames a skinned model as it is posed, and a quantised one as it is scaled', async () => {
    const gltf = new Gltf();
    const skin = gltf.add('skins', {
      joints: [gltf.add('nodes', { translation: [50, 0, 0], scale: [1e-3, 1e-3, 1e-3] })],
    });
    const attributes = {
      POSITION: gltf.accessor(
        Int16Array.from(SQUARE.positions, (value) => 9000 * value),
        'VEC3',
      ),
      JOINTS_0: gltf.accessor(new Uint8Array(16), 'VEC4'),
      WEIGHTS_0: gltf.accessor(
        Uint8Array.from({ length: 16 }, (_, i) => (i % 4 ? 0 : 255)),
        'VEC4',
        { normalized: true },
      ),
    };
    gltf.square({ attributes }, { skin });
    assertFramed(await server.picture(gltf.glb(), SMALL));
  });

  it('refuses a glTF with no mesh, or that requires an unknown extension; an optional one is a warning', async () => {
    const gltf = new Gltf();
    await expectProblem(server.render(gltf.text()), 422, /no mesh/);
    gltf.square();
    gltf.json.extensionsUsed = ['EXT_texture_avif'];
    assert.match((await drawWithWarning(gltf.glb(), SMALL)).warning, /EXT_texture_avif/);
    gltf.json.extensionsRequired = gltf.json.extensionsUsed;
    await expectProblem(server.render(gltf.glb()), 422, /EXT_texture_avif/);
  });

  it("believes a texture's header only up to the limits", async () => {
    const declaring = (...sides) => {
      const gltf = new Gltf();
      for (const side of sides) {
        const header = Buffer.from(GREEN_PNG.subarray(16, 29));
        for (const offset of [0, 4]) header.writeUInt32BE(side, offset);
        const png = Buffer.concat([GREEN_PNG.subarray(0, 8), pngChunk('IHDR', header), GREEN_PNG.subarray(33)]);
        gltf.square({ material: unlit({ baseColorTexture: { index: gltf.texture(png) } }) });
      }
      return server.post('/v1/assets', gltf.glb());
    };
    await expectStatus(declaring(16384, 16384), 201);
    await expectProblem(declaring(16384, 16384, 1), 422, /2048 MiB/);
    await expectProblem(declaring(16385), 422, /16385 by 16385.*16384/);
  });

  it('draws a model whose texture is damaged, with a warning', async () => {
    const noisy = encodePng(32, 32, (x, y) => [(x * 97) ^ (y * 57), x * y, x + y]);
    for (const bytes of [noisy.subarray(0, 20), noisy.subarray(0, 200)]) {
      const gltf = new Gltf();
      gltf.square({ material: unlit({ baseColorTexture: { index: gltf.texture(bytes) } }) });
      const { picture, warning } = await drawWithWarning(gltf.glb(), FRONT);
      assertPixel(picture, 32, 32, [255, 255, 255, 255]);
      assert.match(warning, /images\[0\].*truncated/);
    }
  });
});
