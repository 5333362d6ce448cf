// The first picture of a file that was never seen: a USDZ against three.js, and a STEP file against OpenCASCADE alone.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

import { corpusFiles } from '../support/anywhere.js';
import { encodePng } from '../support/png.js';
import { binary } from '../support/server.js';
import { stepFile } from '../support/step.js';
import { zip } from '../support/zip.js';
import { elapsed, figure, inTurns, table, verdict, withContenders } from './measure.js';
import { Porthole } from './porthole.js';
import { Three } from './three.js';

const SIZE = { width: 1024, height: 768 };
const HEADING = ['new file', 'Porthole, ms', 'peer, ms', 'peer over ours', 'target'];

let serial = 0;

const fromCorpus = (pattern) =>
  corpusFiles(pattern).map((path) => ({ name: basename(path), bytes: readFileSync(path) }));

/** A textured torus of 32,768 triangles, in text, as three.js writes its packages. */
function torusPackage(side = 128) {
  const grid = Array.from({ length: (side + 1) ** 2 }, (_, i) => [
    (i % (side + 1)) / side,
    Math.floor(i / (side + 1)) / side,
  ]);
  const tuples = (at) => grid.map((uv) => `(${at(...uv).map((value) => value.toPrecision(7))})`).join(', ');
  const around = (u, v, radius, tube) => {
    const [out, up] = [radius + tube * Math.cos(2 * Math.PI * v), tube * Math.sin(2 * Math.PI * v)];
    return [out * Math.sin(2 * Math.PI * u), up, out * Math.cos(2 * Math.PI * u)];
  };
  const corners = grid.flatMap(([u, v], i) =>
    u < 1 && v < 1 ? [i, i + 1, i + side + 1, i + 1, i + side + 2, i + side + 1] : [],
  );
  const layer = `#usda 1.0
def Xform "Root"
{
    def Mesh "Torus"
    {
        int[] faceVertexCounts = [${Array(corners.length / 3).fill(3)}]
        int[] faceVertexIndices = [${corners}]
        point3f[] points = [${tuples((u, v) => around(u, v, 1, 0.4))}]
        normal3f[] normals = [${tuples((u, v) => around(u, v, 0, 1))}]
        texCoord2f[] primvars:st = [${tuples((u, v) => [u, v])}] (
            interpolation = "vertex"
        )
        rel material:binding = </Root/Look>
    }
    def Material "Look"
    {
        token outputs:surface.connect = </Root/Look/Surface.outputs:surface>
        def Shader "Surface"
        {
            uniform token info:id = "UsdPreviewSurface"
            color3f inputs:diffuseColor.connect = </Root/Look/Image.outputs:rgb>
        }
        def Shader "Image"
        {
            uniform token info:id = "UsdUVTexture"
            asset inputs:file = @tiles.png@
        }
    }
}
`;
  const tiles = encodePng(1024, 1024, (x, y) => [((x ^ y) & 64 ? 200 : 60) + ((x * y) % 7), 120, 90]);
  return {
    name: 'torus.usdz',
    bytes: zip({ 'torus.usda': layer, 'tiles.png': tiles }, { method: 0, compress: (bytes) => bytes }),
  };
}

/** A board of 200 pins, no two alike. */
function pinBoard() {
  const text = stepFile((step) => {
    const board = step.product('Board');
    for (let i = 0; i < 200; i++) {
      step.place(board, step.product(`Pin ${i}`, [step.cylinder(1 + i / 200, 5).solid]), [
        5 * (i % 20),
        5 * Math.floor(i / 20),
        0,
      ]);
    }
  });
  return { name: 'pins.stp', bytes: Buffer.from(text) };
}

/** The same model under another hash. A ZIP gets a comment, which also does for STEP's text. */
function unseen(bytes) {
  const comment = Buffer.from(`/* ${serial++} */`);
  const copy = Buffer.concat([bytes, comment]);
  if (bytes.toString('latin1', 0, 2) === 'PK') copy.writeUInt16LE(comment.length, bytes.length - 2);
  return copy;
}

async function drawNew(porthole, bytes, azimuth) {
  porthole.body = unseen(bytes);
  return porthole.draw(azimuth, SIZE);
}

async function compareUsdz(porthole, three, { name, bytes }, out) {
  const call = (...args) =>
    three.page.evaluate(async ([what, ...rest]) => (await import('/tests/bench/formats-page.js'))[what](...rest), args);
  await call('prepare', bytes.toString('base64'), SIZE);
  writeFileSync(join(out, `${name}-three.png`), Buffer.from((await call('drawNew', 30)).url.split(',')[1], 'base64'));
  writeFileSync(join(out, `${name}-porthole.png`), (await drawNew(porthole, bytes, 30)).png);
  const [ours, theirs] = await inTurns(
    [
      async (azimuth) => (await drawNew(porthole, bytes, azimuth)).ms,
      async (azimuth) => (await call('drawNew', azimuth)).ms,
    ],
    1,
  );
  return [
    `${name}, against three.js`,
    figure(ours),
    figure(theirs),
    figure(theirs / ours),
    verdict('3 or more', theirs >= 3 * ours),
  ];
}

async function compareStep(porthole, { name, bytes }, out) {
  const path = join(out, name);
  writeFileSync(path, bytes);
  await drawNew(porthole, bytes, 30);
  const alone = () => Number(execFileSync(join(dirname(binary), 'tests/bench/occt_peer'), [path]));
  const [ours, theirs] = await inTurns([(azimuth) => elapsed(() => drawNew(porthole, bytes, azimuth)), alone], 1);
  return [
    `${name}, against OpenCASCADE`,
    figure(ours),
    figure(theirs),
    figure(theirs / ours),
    verdict('0.8 or more', theirs >= 0.8 * ours),
  ];
}

/**
 * Returns a table. Our time is the whole request, from the upload to the PNG. three.js is timed from bytes in its page
 * to a PNG, with its shaders compiled. OpenCASCADE is timed as it reads and tessellates, and draws nothing.
 */
export function compareFormats({ out }) {
  return withContenders([Porthole, Three], async (porthole, three) => {
    const rows = [];
    for (const file of [torusPackage(), ...fromCorpus(/\/(Cinema_Camera|AnimatedCube)\.usdz$/)]) {
      rows.push(await compareUsdz(porthole, three, file, out));
    }
    for (const file of [pinBoard(), ...fromCorpus(/\/(as1-oc-214\.stp|featuretype\.STEP)$/)]) {
      rows.push(await compareStep(porthole, file, out));
    }
    return table(HEADING, rows);
  });
}
