// Writes small STEP files: exact cylinders, tessellated squares, colours and assemblies.
const number = (value) => (Number.isInteger(value) ? `${value}.` : String(value).toUpperCase());
const list = (values) => `(${values.join(',')})`;

const UNITS = { mm: '.MILLI.', cm: '.CENTI.', m: '$' };

export class Step {
  #entities = [];
  #contexts = {};

  /** Adds an entity, and returns its reference. */
  add(text) {
    return `#${this.#entities.push(text)}`;
  }

  point(xyz) {
    return this.add(`CARTESIAN_POINT('',${list(xyz.map(number))})`);
  }

  direction(xyz) {
    return this.add(`DIRECTION('',${list(xyz.map(number))})`);
  }

  frame(origin = [0, 0, 0], z = [0, 0, 1], x = [1, 0, 0]) {
    return this.add(`AXIS2_PLACEMENT_3D('',${this.point(origin)},${this.direction(z)},${this.direction(x)})`);
  }

  #lengthUnit(unit) {
    if (unit !== 'inch') return this.add(`(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(${UNITS[unit]},.METRE.))`);
    const measure = this.add(`LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),${this.#lengthUnit('mm')})`);
    const dimensions = this.add('DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)');
    return this.add(`(CONVERSION_BASED_UNIT('INCH',${measure}) LENGTH_UNIT() NAMED_UNIT(${dimensions}))`);
  }

  context(unit = 'mm') {
    if (this.#contexts[unit]) return this.#contexts[unit];
    const units = [this.#lengthUnit(unit), this.add('(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))')];
    return (this.#contexts[unit] = this.add(
      `(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT(${list(units)}) REPRESENTATION_CONTEXT('',''))`,
    ));
  }

  #bound(edge, forward) {
    const loop = this.add(`EDGE_LOOP('',(${this.add(`ORIENTED_EDGE('',*,*,${edge},${forward ? '.T.' : '.F.'})`)}))`);
    return this.add(`FACE_BOUND('',${loop},.T.)`);
  }

  /** A solid that stands on `base`, about Z. Gives {solid, shell, side, bottom, top}. */
  cylinder(radius, height, [x, y, z] = [0, 0, 0]) {
    const [low, high] = [z, z + height].map((level) => {
      const vertex = this.add(`VERTEX_POINT('',${this.point([x + radius, y, level])})`);
      const circle = this.add(`CIRCLE('',${this.frame([x, y, level])},${number(radius)})`);
      const plane = this.add(`PLANE('',${this.frame([x, y, level])})`);
      return { edge: this.add(`EDGE_CURVE('',${vertex},${vertex},${circle},.T.)`), plane };
    });
    const wall = this.add(`CYLINDRICAL_SURFACE('',${this.frame([x, y, z])},${number(radius)})`);
    const side = this.add(
      `ADVANCED_FACE('',(${this.#bound(low.edge, true)},${this.#bound(high.edge, false)}),${wall},.T.)`,
    );
    const bottom = this.add(`ADVANCED_FACE('',(${this.#bound(low.edge, false)}),${low.plane},.F.)`);
    const top = this.add(`ADVANCED_FACE('',(${this.#bound(high.edge, true)}),${high.plane},.T.)`);
    const shell = this.add(`CLOSED_SHELL('',(${side},${bottom},${top}))`);
    return { solid: this.add(`MANIFOLD_SOLID_BREP('',${shell})`), shell, side, bottom, top };
  }

  /** A quarter of a sphere, from pole to pole, between a circle through -X and a spline through -Y. */
  lune(radius) {
    const [south, north] = [-radius, radius].map((z) => this.add(`VERTEX_POINT('',${this.point([0, 0, z])})`));
    const steps = Array.from({ length: 65 }, (_, i) => i);
    const points = steps.map((i) =>
      this.point([0, -radius * Math.sin((Math.PI * i) / 64), -radius * Math.cos((Math.PI * i) / 64)]),
    );
    const knots = `${list(steps.map((i) => (i % 64 ? 1 : 2)))},${list(steps.map(number))}`;
    const spline = this.add(
      `B_SPLINE_CURVE_WITH_KNOTS('',1,${list(points)},.UNSPECIFIED.,.F.,.F.,${knots},.UNSPECIFIED.)`,
    );
    const circle = this.add(`CIRCLE('',${this.frame([0, 0, 0], [0, -1, 0])},${number(radius)})`);
    const edges = [`${south},${north},${spline}`, `${north},${south},${circle}`].map((edge) =>
      this.add(`ORIENTED_EDGE('',*,*,${this.add(`EDGE_CURVE('',${edge},.T.)`)},.T.)`),
    );
    const bound = this.add(`FACE_OUTER_BOUND('',${this.add(`EDGE_LOOP('',${list(edges)})`)},.T.)`);
    const sphere = this.add(`SPHERICAL_SURFACE('',${this.frame([0, 0, 0], [0, 0, 1], [-1, 0, 0])},${number(radius)})`);
    const shell = this.add(`OPEN_SHELL('',(${this.add(`ADVANCED_FACE('',(${bound}),${sphere},.T.)`)}))`);
    return this.add(`SHELL_BASED_SURFACE_MODEL('',(${shell}))`);
  }

  /** AP242: a square in the plane z = 0, as one strip. */
  square(side) {
    const corners = [
      [0, 0],
      [side, 0],
      [0, side],
      [side, side],
    ].map((xy) => list([...xy, 0].map(number)));
    const points = this.add(`COORDINATES_LIST('',4,${list(corners)})`);
    const face = this.add(`COMPLEX_TRIANGULATED_FACE('',${points},4,((0.,0.,1.)),$,(),((1,2,3,4)),())`);
    return this.add(`TESSELLATED_SHELL('',(${face}),$)`);
  }

  /** The styles for a colour, in sRGB from 0 to 1; with a `context`, for just that instance. */
  styles(rgb, context) {
    const colour = this.add(`FILL_AREA_STYLE_COLOUR('',${this.add(`COLOUR_RGB('',${rgb.map(number)})`)})`);
    const fill = this.add(`SURFACE_STYLE_FILL_AREA(${this.add(`FILL_AREA_STYLE('',(${colour}))`)})`);
    const usage = this.add(`SURFACE_STYLE_USAGE(.BOTH.,${this.add(`SURFACE_SIDE_STYLE('',(${fill}))`)})`);
    const assignment = context
      ? `PRESENTATION_STYLE_BY_CONTEXT((${usage}),${context})`
      : `PRESENTATION_STYLE_ASSIGNMENT((${usage}))`;
    return `(${this.add(assignment)})`;
  }

  paint(item, rgb, context) {
    return this.add(`STYLED_ITEM('',${this.styles(rgb, context)},${item})`);
  }

  /** Gives {definition, shape, origin}. */
  product(name, items = [], unit = 'mm') {
    const formation = this.add(`PRODUCT_DEFINITION_FORMATION('','',${this.add(`PRODUCT('','${name}','',())`)})`);
    const definition = this.add(`PRODUCT_DEFINITION('design','',${formation},$)`);
    const origin = this.frame();
    const shape = this.add(`SHAPE_REPRESENTATION('',${list([origin, ...items])},${this.context(unit)})`);
    this.add(`SHAPE_DEFINITION_REPRESENTATION(${this.add(`PRODUCT_DEFINITION_SHAPE('','',${definition})`)},${shape})`);
    return { definition, shape, origin };
  }

  /** Puts a part in an assembly, at a frame. Gives the relationship that does so. */
  place(assembly, part, ...frame) {
    const occurrence = this.add(`NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',${assembly.definition},${part.definition},$)`);
    const transformation = this.add(`ITEM_DEFINED_TRANSFORMATION('','',${part.origin},${this.frame(...frame)})`);
    const relationship = this.add(
      `(REPRESENTATION_RELATIONSHIP('','',${part.shape},${assembly.shape}) ` +
        `REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(${transformation}) SHAPE_REPRESENTATION_RELATIONSHIP())`,
    );
    const shape = this.add(`PRODUCT_DEFINITION_SHAPE('','',${occurrence})`);
    this.add(`CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(${relationship},${shape})`);
    return relationship;
  }

  /** A product whose shape is in another file. */
  external(name, file) {
    const part = this.product(name);
    const document = this.add(`DOCUMENT_FILE('${file}','','',${this.add("DOCUMENT_TYPE('geometry')")},'',$)`);
    this.add(`APPLIED_DOCUMENT_REFERENCE(${document},'',(${part.definition}))`);
    return part;
  }

  toString() {
    const header = [
      "FILE_DESCRIPTION((''),'2;1')",
      "FILE_NAME('','',(''),(''),'','','')",
      "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'))",
    ];
    const data = this.#entities.map((text, i) => `#${i + 1}=${text}`);
    return ['ISO-10303-21', 'HEADER', ...header, 'ENDSEC', 'DATA', ...data, 'ENDSEC', 'END-ISO-10303-21', ''].join(
      ';\n',
    );
  }
}

/** The text of what `build` adds to a new file. */
export function stepFile(build) {
  const step = new Step();
  build(step);
  return String(step);
}
