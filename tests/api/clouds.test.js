// LAS, PCD, tables of text and Draco's clouds. Each is right if it draws as the same points do in PLY.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { drc, las, pcd, ply, terrain } from '../support/clouds.js';
import { maxDifference, psnr } from '../support/pixels.js';
import { expectProblem, form, useServer } from '../support/server.js';
import { twinChecks } from '../support/twins.js';
import { zip } from '../support/zip.js';

const server = useServer();
const { draw, assertTwins, assertBounds } = twinChecks(server, { up: 'z' });
const HILLS = terrain(24);
const [POINTS, TWIN] = [HILLS.list(), ply(HILLS)];
const SURVEY = terrain(24, [665000.125, 5648000.5, 240]);
const cloudOf = (points) => ({ count: points.length, point: (i) => points[i] });
const lines = (row, points = POINTS) => `${points.map(row).join('\n')}\n`;
const table = (order, separator = ' ', points = POINTS) => lines((point) => order.map((k) => point[k]).join(separator), points);
const XYZRGB = [0, 1, 2, 3, 4, 5];

it('the comparison notices colours that are exchanged', async () => {
  assert.ok(psnr((await draw(table([0, 1, 2, 4, 3, 5]))).picture, (await draw(TWIN)).picture) < 30);
});

describe('LAS', () => {
  it('every format with colour, in 8 or 16 bits, with extra bytes', async () => {
    for (const options of [{ format: 2 }, { format: 3, gain: 1 }, { format: 5, minor: 3, gain: 256 }, { format: 3, minor: 4 }, { format: 7, extra: 5 }, { format: 8 }, { format: 10 }])
      await assertTwins(las(HILLS, options), TWIN, JSON.stringify(options));
  });

  it('stands upright, and keeps the millimetres of map coordinates', async () => {
    await assertTwins(las(SURVEY), TWIN, 'far from zero');
    assert.equal(maxDifference((await draw(las(HILLS), { up: 'file' })).picture, (await draw(las(HILLS))).picture), 0);
    const ends = [[665000.001, 5648000.002, 240.003], [665000.014, 5648000.025, 240.036]];
    await assertBounds(las(cloudOf(ends.map((end) => [...end, 1, 2, 3, 0]))), ...ends, 1e-6);
  });

  it('without colour it shows intensity, and without that height', async () => {
    const marks = (intensities) => cloudOf([0, 1].map((k) => [0, 0, k, 0, 0, 0, intensities[k]]));
    const twin = (...colors) => ply(cloudOf(colors.map((color, k) => [0, 0, k, ...color])));
    for (const format of [0, 1, 3, 6]) await assertTwins(las(marks([900, 300]), { format }), twin([223, 223, 223], [40, 40, 40]), `format ${format}`);
    await assertTwins(las(marks([7, 7]), { format: 1 }), twin([50, 60, 150], [205, 71, 45]), 'height');
  });

  it('degrees become metres, and withheld points are left out', async () => {
    const degrees = POINTS.map(([x, y, ...rest]) => [9 + x / 55660, 60 + y / 111320, ...rest]);
    await assertTwins(las(cloudOf(degrees), { scale: [1e-9, 1e-9, 0.001] }), TWIN, 'degrees', /degrees of longitude/);
    const file = las(cloudOf([...POINTS, [50, 50, 90, 255, 0, 0, 0]]));
    file[file.length - 26 + 15] = 0x80;
    await assertTwins(file, TWIN, 'withheld', /withheld/);
  });

  it('a count that was never filled in is found; damage is refused', async () => {
    const changed = (at, ...bytes) => {
      const file = las(HILLS);
      file.set(bytes, at);
      return file;
    };
    await assertTwins(changed(107, 0, 0), TWIN, 'no count');
    await expectProblem(server.render(las(HILLS).subarray(0, -27)), 422, /LAS.*truncated: it holds 574 of its 576 points/);
    await expectProblem(server.render(las(HILLS).subarray(0, 200)), 422, /inside its header/);
    await expectProblem(server.render(changed(104, 11)), 422, /point format 11/);
    await expectProblem(server.render(changed(105, 25)), 422, /does not fit in 25 bytes/);
    await expectProblem(server.render(changed(131, ...Buffer.alloc(8))), 422, /scale is zero/);
  });
});

describe('PCD', () => {
  it('in its three encodings, with holes, and with colours printed either way', async () => {
    const points = [[NaN, NaN, NaN, 0, 0, 0], ...POINTS];
    for (const encoding of ['ascii', 'binary', 'binary_compressed']) {
      await assertTwins(pcd(points, encoding), TWIN, encoding);
      await expectProblem(server.render(pcd(points, encoding).subarray(0, -200)), 422, /PCD.*(truncated|too few numbers)/);
    }
    await assertTwins(pcd(points, 'ascii', { colorType: 'U' }), TWIN, 'whole numbers');
  });

  it('is placed by its viewpoint', () =>
    assertBounds(pcd([[1, 2, 3, 0, 0, 0], [2, 4, 6, 0, 0, 0]], 'binary', { viewpoint: '10 0 0 0 1 0 0' }), [11, -4, -6], [12, -2, -3]));

  it('holds to the limit on fields', async () => {
    const wide = (count) => `FIELDS x y z${' a'.repeat(count - 3)}\nPOINTS 1\nDATA ascii\n${'1 '.repeat(count)}\n`;
    await assertBounds(wide(128), [1, 1, 1], [1, 1, 1]);
    await expectProblem(server.render(wide(129)), 422, /limit of 128 fields/);
  });
});

describe('tables of text', () => {
  const commas = (text) => text.replaceAll('.', ',');
  const grouped = (value) => value.toLocaleString('en', { minimumFractionDigits: 3 });

  it('as people save them', async () => {
    const files = {
      blanks: table(XYZRGB),
      'commas and spaces': table(XYZRGB, ', '),
      'tabs and CRLF': table(XYZRGB, '\t').replaceAll('\n', '\r\n'),
      'semicolons and decimal commas': commas(`sep=;\nX;Y;Z;R;G;B;\n${table(XYZRGB, ';')};;;;;\n`),
      'blanks and decimal commas': commas(table(XYZRGB)),
      quotes: `"x","y","z","r","g","b"\n${lines((point) => commas(`"${point.slice(0, 6).join('" "')}"`).replaceAll(' ', ','))}`,
      'UTF-16': Buffer.from(`\uFEFF${table(XYZRGB, '\t')}`, 'utf16le'),
      "CloudCompare's header and count": `//X Y Z Intensity R G B\n576\n${table([0, 1, 2, 6, 3, 4, 5])}`,
      'a title, and named columns in another order': `Site 4, north field\n\nblue,Elevation (m),Northing,Easting,red,green\n${table([5, 2, 1, 0, 3, 4], ',')}`,
      "pandas' index": `,x,y,z,r,g,b\n${lines((point, i) => [i, ...point.slice(0, 6)].join())}`,
      'PTS of two scans': [POINTS.slice(0, 76), POINTS.slice(76)].map((scan) => `${scan.length}\n${table([0, 1, 2, 5, 3, 4, 5], ' ', scan)}`).join(''),
      'colours to 1': lines((point) => point.slice(0, 6).map((value, k) => (k < 3 ? value : value / 255)).join(' ')),
      'colours to 65,535': `x y z r g b\n${lines((point) => point.slice(0, 6).map((value, k) => (k < 3 ? value : value * 257)).join(' '))}`,
      alpha: table(XYZRGB).replaceAll('\n', ' 255\n'),
      'map coordinates after a stray point': `# survey\nnan nan nan 0 0 0\n${table(XYZRGB, ' ', SURVEY.list())}`,
      'marks between thousands': lines((point) => [...point.slice(0, 3).map(grouped), ...point.slice(3, 6)].join(';'), SURVEY.list()),
      "Fortran's exponents": lines((point) => point.slice(0, 6).map((value) => value.toExponential(6).replace('e', 'D').padStart(15)).join('')),
    };
    for (const [what, file] of Object.entries(files)) await assertTwins(file, TWIN, what);
  });

  it('a lone fourth column is intensity, and unit vectors are normals', async () => {
    await assertTwins(table([0, 1, 2, 6]), las(HILLS, { format: 0 }), 'intensity');
    const rows = table([0, 1, 2]).replaceAll('\n', ' -0.6 0 0.8\n');
    const properties = 'x y z nx ny nz'.replace(/(\w+) ?/g, 'property float $1\n');
    await assertTwins(rows, `ply\nformat ascii 1.0\nelement vertex 576\n${properties}end_header\n${rows}`, 'normals');
  });

  it('says where it had to guess, and what it left out', async () => {
    await assertTwins(table([0, 1, 2, 5, 3, 4, 5]), TWIN, 'seven columns', /ambiguous: 5 to 7 are taken for a colour/);
    await assertTwins(lines((point, i) => [i + 1, ...point.slice(0, 6)].join()), TWIN, 'numbered', /ambiguous: 2 to 4 are taken for X, Y and Z/);
    await assertTwins(`a,b,c,d,f,k\n${table(XYZRGB, ',')}`, TWIN, 'other names', /does not name the columns/);
    await assertTwins(`${table(XYZRGB)}1.5 2\n`, TWIN, 'a short line', /left out: 1, from line 577/);
    for (const cell of ['#N/A', 'about 3', ''])
      await assertTwins(`${cell},0,0,9,9,9\n${table(XYZRGB, ',')}`, TWIN, cell, /^lines that lack.*: 1, from line 1$/);
    await assertTwins(`,0,1,2,3,4,5\n${lines((point, i) => [i, ...point.slice(0, 6)].join())}`, TWIN, 'pandas', /2 to 4 are taken for X/);
    assert.match((await draw(`x y z r g\n${table([0, 1, 2, 3, 4])}`)).warning, /one of red, green and blue is missing/);
    await assertTwins(`600\n${table(XYZRGB)}`, TWIN, 'a count', /counts 600 points but holds 576/);
    assert.match((await draw(table([0, 1, 2]).replaceAll('\n', ' 0.6 0 0.8\n'))).warning, /a normal, and not a colour/);
    await expectProblem(server.render('x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5\n'), 422, /ambiguous.*decimal/);
    await expectProblem(server.render(form({ 'a.xyz': '1 2\n3 4\n' })), 422, /XYZ.*no rows of three/);
  });

  it('a survey stands upright', async () => {
    const survey = table(XYZRGB, ' ', SURVEY.list());
    assert.equal(maxDifference((await draw(survey, { up: 'file' })).picture, (await draw(survey)).picture), 0);
  });

  it('is read in pieces when it is large', () => assertTwins(table(XYZRGB, ' ', terrain(300).list()), ply(terrain(300)), '90,000 points'));

  it('yields to any other model, and a second choice is named', async () => {
    await assertTwins(zip({ 'readings.csv': table([6, 1, 2], ','), 'hills.las': las(HILLS) }), TWIN, 'a table');
    await assertTwins(zip({ 'hills.ply': TWIN, 'site.las': las(SURVEY) }), TWIN, 'LAS', /"hills.ply" is drawn, and "site.las" is not/);
  });
});

it("Draco's clouds", async () => {
  await assertTwins(drc(POINTS), TWIN, 'sequential');
  await expectProblem(server.render(drc(POINTS).subarray(0, -9)), 422, /Draco.*truncated/);
});
