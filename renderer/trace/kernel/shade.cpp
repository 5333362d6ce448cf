/* A row of paths at a surface, and at the sky. */
#include "renderer/trace/kernel/bsdf.hpp"
#include "renderer/trace/kernel/light.hpp"

/* After a rough bounce one sample brings at most this many times white. That loses a little of the brightest
 * caustics, and all of the sparks. */
#define BRIGHTEST_SAMPLE 12.0

/* A direction less likely than this came from a rough lobe, and so did one from glass this rough. */
#define ROUGH_DENSITY 30.0
#define ROUGH_GLASS 0.2

/* A light that would add less than this share of white gets a shadow ray only now and then. */
#define FAINT_LIGHT 0.01

/* A catcher always has this much of an even sky, so that things stand on the ground in an unlit scene too. */
#define FAINTEST_SKY 1e-5

/* A path that is caught in glass goes on with this chance at each reflection, after its first few steps. */
#define TRAPPED_SURVIVAL 0.9
#define TRAPPED_STEPS 16

namespace {

/* What every step of a path does. */
struct Path : Bsdf {
    const struct batch &batch;
    struct rays &ray;
    const traced_scene &scene = *batch.scene;

    Bool is(int flag) const {
        return {(ray.flags & flag) != 0};
    }

    vec2 random(Use use) const {
        return random_pair(ray.sequence, batch.step, use);
    }

    vec3 limited(vec3 light) {
        Float excess = largest_of(light) * u_frame.exposure * (1.0 / BRIGHTEST_SAMPLE);
        return light / select(is(PATH_SCATTERED), max(excess, 1.0), 1.0);
    }

    /* Takes light that has reached the path's end. */
    void add(vec3 light, Bool lanes) {
        light *= load3(ray.weight);
        deposit(batch, ray.sample, PLANE_LIGHT, limited(light), lanes && mean_of(light) > 0.0);
    }

    void find_on_screen(fragments &fragments) const {
        floats places[4];
        gather_at(places, batch.samples->screen, sizeof(sample) / sizeof(float), 2, ray.sample);
        memcpy(fragments.screen, places, sizeof fragments.screen);
    }

    bool shows_sky() const {
        return scene.bindings.background_features & ~FEATURE(GRADIENT);
    }
};

struct Miss : Path {
    vec3 background_sky() {
        vec3 d = load3(ray.direction);
        vec2 level = turned(xz(d), vec2(scene.background_turn[0], scene.background_turn[1]));
        return sky(vec3(level.x, d.y, level.y)) * u_background.intensity;
    }

    vec4 background(fragments &fragments) {
        if (!scene.bindings.background_features)
            return {constant3(scene.background), scene.background[3]};
        if (shows_sky() && scene.camera.perspective)
            return {has(HDR) ? displayed(background_sky()) : min(background_sky(), 1.0), 1.0};
        find_on_screen(fragments);
        return shade_background();
    }

    __attribute__((flatten)) void shade(fragments &fragments, Bool active) {
        Bool direct = active && is(PATH_DIRECT), through = active && !direct && is(PATH_SEES_THROUGH);
        if (anywhere(direct))
            deposit(batch, ray.sample, PLANE_FLAT, background(fragments), direct);
        if (anywhere(through) && shows_sky())
            add(background_sky(), through);
        else if (anywhere(through))
            deposit(batch, ray.sample, PLANE_THROUGH, load3(ray.weight), through);
        active = active && !direct && !through;
        if (!anywhere(active))
            return;
        struct shader own = sky_shader(scene, fragments);
        Sky sky{{own}, scene};
        vec3 toward = load3(ray.direction);
        add(sky.radiance(toward) * share_against(ray.density, sky.density(toward)), active);
    }
};

struct Hit : Path {
    const traced_material &material;
    hits &hit;
    const struct shader sky_source = sky_shader(scene, hit.fragments);
    Sky sky{{sky_source}, scene};
    vec3 facing = load3(hit.facing);
    vec3 above = v_position + facing * Float(hit.clearance),
         below = v_position - facing * Float(hit.clearance);

    /* Its density is its angular radius instead, and its radiance what arrives, as light_ray() gives it. */
    LightSample choose_lamp(int i, vec2 u) {
        SurfacePoint point = {v_position, view, facing, 1.0};
        Ray centre = light_ray(i, point, true);
        vec3 offset = vec3(u_lights[i].position) - point.position;
        Float distance = light_has(i, POSITION) ? length(offset)
                         : light_has(i, BEAM)   ? dot(offset, centre.toward)
                                                : Float(ENDLESS);
        Float radius = light_has(i, POSITION) ? scene.lamp_radii[i] / distance : Float(scene.lamp_radii[i]);
        vec3 toward = normalize(basis_around(centre.toward) * vec3(in_disc(u) * radius, 1.0));
        return {toward, centre.light, distance, radius};
    }

    void guide_denoiser(vec3 color, vec3 normal, Bool lanes) {
        deposit(batch, ray.sample, PLANE_ALBEDO, color, lanes);
        deposit(batch, ray.sample, PLANE_NORMAL, vec4(normal, ray.distance), lanes);
    }

    /* The part of a light that the catcher does not get. */
    Float blocked(const LightSample &light, Float share, Bool lanes, Shadow kind = SHADOW_ON_CATCHER) {
        Float amount = luminance_of(light.radiance) * max(dot(facing, light.toward), 0.0) * share;
        lanes = lanes && amount > 0.0;
        if (!anywhere(lanes))
            return 0.0;
        return select(lanes, amount * (1.0 - mean_of(visibility(scene, above, light, lanes, kind))), 0.0);
    }

    /* As blocked_share() in the shaders, but of the sky too. */
    Float shadow_depth(Bool lanes) {
        Float arriving = luminance_of(u_lighting.ambient + environment_diffuse(facing)) + FAINTEST_SKY;
        vec3 toward = basis_around(facing) * cosine_direction(random(FOR_LOBE));
        Float cosine = max(dot(facing, toward), 1e-6);
        Float lost = blocked({toward, sky.radiance(toward) + FAINTEST_SKY, ENDLESS, cosine},
                             share_against(cosine, sky.density(toward)) / cosine, lanes);
        if (scene.sky.levels[0]) {
            LightSample light = sky.choose(random(FOR_SKY));
            lost += blocked(light, share_against(light.density, dot(facing, light.toward)) / light.density,
                            lanes);
        }
        for (int i = 0; i < light_count(); i++) {
            LightSample lamp = choose_lamp(i, random(FOR_LAMP));
            arriving += luminance_of(lamp.radiance) * max(dot(facing, lamp.toward), 0.0);
            lost += blocked(lamp, 1.0, lanes, SHADOW_OF_LAMP);
        }
        return lost / arriving;
    }

    __attribute__((flatten, noinline)) void catch_shadows(Float opacity, Bool lanes) {
        if (has(UNDERLAY)) {
            find_on_screen(hit.fragments);
            opacity *= border_fade() * (1.0 - smoothstep(0.2, 1.0, length(xz(load3(hit.local)))));
        }
        Bool direct = lanes && is(PATH_DIRECT);
        guide_denoiser(vec3(0.0), facing, direct);
        lanes = (shows_sky() ? direct : lanes) && opacity > 0.0;
        if (!has(RECEIVES_SHADOWS) || !anywhere(lanes))
            return;
        Float depth = shadow_depth(lanes) * opacity;
        deposit(batch, ray.sample, PLANE_SHADE, vec3(depth, 0.0, 0.0), lanes && direct);
        deposit(batch, ray.sample, PLANE_THROUGH, load3(ray.weight) * -depth, lanes && !direct);
    }

    /* Adds `light`, which is what the path would get if nothing were in the way. */
    void connect(vec3 from, const LightSample &source, vec3 light, Bool lanes, Float choice, Shadow kind) {
        Float chance =
            min(largest_of(light * load3(ray.weight)) * u_frame.exposure * (1.0 / FAINT_LIGHT), 1.0);
        lanes = lanes && mean_of(light) > 0.0 && choice < chance;
        if (anywhere(lanes))
            add(light * visibility(scene, from, source, lanes, kind) / chance, lanes);
    }

    void add_sampled(const LightSample &light, Bool lanes, Float choice) {
        lanes = lanes && dot(light.toward, facing) > 0.0;
        vec4 lobes = evaluate(light.toward);
        connect(above, light,
                light.radiance * xyz(lobes) * (share_against(light.density, lobes.w) / light.density), lanes,
                choice, SHADOW_TRUE);
    }

    /* A lamp behind a thin wall shows in it. Later bounces have that light from their own shadow rays. */
    void add_lamps(Bool lanes, Float choice) {
        Float behind = material.is_volume ? Float(0.0) : select(is(PATH_SCATTERED), 0.0, 1.0);
        vec2 u = random(FOR_LAMP);
        for (int i = 0; i < light_count(); i++) {
            LightSample lamp = choose_lamp(i, u);
            vec3 light = lamp.radiance * reflect_lamp(lamp.toward, lamp.density, behind);
            vec3 from = select(dot(lamp.toward, layers.normal) > 0.0, above + load3(hit.lift), below);
            if (has(RECEIVES_SHADOWS))
                connect(from, lamp, light, lanes, choice, SHADOW_OF_LAMP);
            else
                add(light, lanes);
        }
    }

    __attribute__((flatten, noinline)) void add_lights(Bool lanes, Float choice) {
        if (scene.sky.levels[0])
            add_sampled(sky.choose(random(FOR_SKY)), lanes, choice);
        if (scene.emitter_count)
            add_sampled(choose_emitter(scene, above, random(FOR_ALPHA).y, random(FOR_LAMP)), lanes, choice);
        if (light_count())
            add_lamps(lanes, choice);
    }

    void add_emission(vec3 emitted, Bool lanes) {
        Float distance = ray.distance, cosine = abs(dot(facing, view));
        Float rival = PI * material.emitter_density * distance * distance / max(cosine, 1e-6);
        add(emitted * share_against(ray.density, rival), lanes);
    }

    /* From here on the path stands for one place in the spectrum, from red to blue. */
    Float disperse(vec3 &weight, Bool lanes) {
        Float place = random_pair(ray.sequence, 0, FOR_SPECTRUM).x;
        Float red = clamp(1.5 - 3.0 * place, 0.0, 1.0), blue = clamp(3.0 * place - 1.5, 0.0, 1.0);
        weight *= select(lanes && !is(PATH_DISPERSED), vec3(red, 1.0 - red - blue, blue) * 3.0, vec3(1.0));
        ray.flags |= lanes.mask & PATH_DISPERSED;
        Float spread = (u_material.ior - 1.0) * 0.025 * u_material.dispersion;
        return max(u_material.ior + spread * (place - 0.5) * 3.0, 1.0);
    }

    struct Turn {
        vec3 toward, weight;
        Float density;
        Bool by_glass, crosses;
    };

    void turn_by_glass(Turn &turn, vec2 u, Bool inside) {
        Bool lanes = turn.by_glass = inside || u.x >= 1.0 - glass_chance, turned_back = {};
        if (!anywhere(lanes))
            return;
        u.x = select(inside, u.x, rescaled(u.x, 1.0 - glass_chance, glass_chance));
        vec3 weight = select(inside, vec3(1.0), transmitted / glass_chance);
        Float ior = has(DISPERSION) ? disperse(weight, lanes) : Float(u_material.ior);
        vec3 toward = material.is_volume ? choose_refraction(u, ior, inside, random(FOR_ALPHA).y, turned_back)
                                         : choose_through_wall(u);
        turn = {select(lanes, toward, turn.toward), select(lanes, weight, turn.weight),
                select(lanes, 0.0, turn.density), lanes, lanes && !turned_back};
    }

    /* A normal that is not the triangle's own may send a ray to the wrong side. Its mirror image keeps the
     * energy, and is no direction that a light's sample could have had. */
    Turn choose_turn(Bool inside) {
        vec2 u = random(FOR_LOBE);
        vec3 toward = choose_reflection(u);
        vec4 lobes = evaluate(toward);
        Turn turn = {toward, xyz(lobes) / lobes.w, lobes.w, {}, {}};
        if (has(TRANSMISSION))
            turn_by_glass(turn, u, inside);
        Bool rough =
            (turn.by_glass && glass_roughness > ROUGH_GLASS) || (!turn.by_glass && lobes.w < ROUGH_DENSITY);
        ray.flags |= rough.mask & PATH_SCATTERED;
        Bool astray = dot(turn.toward, facing) * select(turn.crosses, -1.0, 1.0) < 0.0;
        turn.toward = normalize(select(astray, reflect(turn.toward, facing), turn.toward));
        turn.density = select(astray, 0.0, turn.density);
        return turn;
    }

    /* Returns the lanes that survive Russian roulette. Only they have their rays set. */
    __attribute__((flatten, noinline)) Bool go_on(Bool lanes, Bool inside, Float choice) {
        Turn turn = choose_turn(inside);
        vec3 weight = load3(ray.weight) * turn.weight;
        Float chance = select(is(PATH_BOUNCES), min(largest_of(weight) * 2.0, 1.0), 1.0);
        if (batch.step > TRAPPED_STEPS)
            chance *= select(turn.by_glass && !turn.crosses, TRAPPED_SURVIVAL, 1.0);
        if (material.is_volume)
            store(ray.absorption, select(turn.crosses, select(inside, vec3(0.0), u_material.absorption),
                                         load3(ray.absorption)));
        store(ray.weight, weight / chance);
        store(ray.origin, select(turn.crosses, below, above));
        store(ray.direction, turn.toward);
        ray.density = turn.density.lanes;
        ray.travelled += ray.distance;
        ray.reach = splat(ENDLESS);
        ray.passed = splat(0);
        ray.flags = (ray.flags + (~turn.by_glass.mask & 1)) &
                    ~(PATH_DIRECT | PATH_CAUGHT | (~turn.crosses.mask & PATH_SEES_THROUGH));
        return lanes && choice < chance && mean_of(weight) > 0.0;
    }

    __attribute__((flatten, noinline)) Bool shade_lit(vec3 color, vec3 emitted, Bool lanes) {
        Bool direct = lanes && is(PATH_DIRECT), inside = material.is_volume ? is_back_face() : Bool{};
        prepare(-load3(ray.direction), color, direct, is(PATH_SCATTERED));
        if (anywhere(direct)) {
            guide_denoiser(albedo + emitted, layers.normal, direct);
            deposit(batch, ray.sample, PLANE_COVER, vec3(1.0, 0.0, 0.0), direct);
        }
        if (anywhere(mean_of(emitted) > 0.0))
            add_emission(emitted * uncoated, lanes && !inside);
        lanes = lanes && Bool{(ray.flags & PATH_BOUNCES) <= scene.bounces};
        if (!anywhere(lanes))
            return lanes;
        vec2 choices = random(FOR_CHOICES);
        if (anywhere(lanes && !inside))
            add_lights(lanes && !inside, choices.x);
        return go_on(lanes, inside, choices.y);
    }

    /* A ray that leaves a volume has been in it, even if it was never seen to enter. */
    void absorb() {
        vec3 absorption = load3(ray.absorption);
        if (material.is_volume)
            absorption = select(is_back_face(), u_material.absorption, absorption);
        if (anywhere(mean_of(absorption) > 0.0))
            store(ray.weight, load3(ray.weight) * exp(-absorption * Float(ray.distance)));
    }

    /* Returns the lanes that go on in a new direction, and sets those that go on as they were. */
    __attribute__((flatten)) Bool shade(Bool active, Bool &passes) {
        vec4 base = base_color();
        Float opacity = Veil{{shader}}.opacity(base.w);
        if (has(SHADOW_CATCHER)) {
            catch_shadows(opacity, passes = active);
            return Bool{};
        }
        passes = active && (has(BLENDED) ? random(FOR_ALPHA).x >= opacity : opacity < 0.5);
        Bool lanes = active && !passes;
        if (!anywhere(lanes))
            return lanes;
        absorb();
        vec3 emitted = u_material.emissive * xyz(texel(MAP_EMISSIVE));
        if (has(PBR))
            return shade_lit(xyz(base), emitted, lanes);
        deposit(batch, ray.sample, PLANE_FLAT, vec4(min(xyz(base) + emitted, 1.0), 1.0),
                lanes && is(PATH_DIRECT));
        add(xyz(base) + emitted, lanes && !is(PATH_DIRECT));
        return Bool{};
    }
};

} // namespace

ints shade_hits(const struct batch *batch, const struct traced_material *material, struct rays *rays,
                ints active) {
    struct hits hits;
    hits_interpolate(&hits, batch->scene, material, rays, active);
    const struct shader shader = shader_of(*batch->scene, *material, hits);
    struct rays turned = *rays;
    Bool passes, turns = Hit{{{{shader}}, *batch, turned}, *material, hits}.shade({active}, passes);
    rays->passed = rays->distance * PASSING_MARGIN;
    rays->flags |= material->group == GROUP_CATCHERS ? PATH_CAUGHT : 0;
    floats *to = (floats *)rays;
    for (int i = 0; i < 4 * RAY_GROUPS; i++)
        to[i] = choose(turns.mask, ((const floats *)&turned)[i], to[i]);
    return (passes || turns).mask;
}

void shade_misses(const struct batch *batch, struct rays *rays, ints active) {
    const struct bindings &bindings = batch->scene->bindings;
    struct fragments fragments;
    const struct shader shader = {&bindings, bindings.features | bindings.background_features, nullptr,
                                  nullptr, &fragments};
    Miss{{{{shader}}, *batch, *rays}}.shade(fragments, {active});
}
