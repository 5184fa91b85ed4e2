// The `lightmap` stage: spherical harmonics of the sun, the sky and the ground over a terrain.
//
// Entry point `bake` has an invocation for each texel, row by row.

const AZIMUTHS = 16u;
const BANDS = 8u;
const STEPS = 24u;
const PENUMBRA = 0.06;
const TAU = 6.2831855;

struct Params {
    extent: vec3<f32>,
    sun: vec3<f32>,
    sunlight: vec3<f32>,
    sky: vec3<f32>,
    ground: vec3<f32>,
    size: vec4<u32>,
    // The x and z of each direction.
    azimuths: array<vec4<f32>, AZIMUTHS>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var heights: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> coefficients: array<Packed3>;

// The tangent of the horizon's elevation. `place` is in shares of the terrain.
fn horizon(place: vec2<f32>, toward: vec2<f32>) -> f32 {
    let here = elevation(heights, place) * params.extent.y;
    let reach = max(params.extent.x, params.extent.z) * 0.5;
    var highest = 0.0;
    for (var step = 1u; step <= STEPS; step++) {
        let away = f32(step * step) / f32(STEPS * STEPS) * reach;
        let there = elevation(heights, place + toward * away / params.extent.xz) * params.extent.y;
        highest = max(highest, (there - here) / away);
    }
    return highest;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn bake(invocation: Invocation) {
    let texel = item_index(invocation);
    if texel >= params.size.x * params.size.y {
        return;
    }
    let place = (vec2(f32(texel % params.size.x), f32(texel / params.size.x)) + 0.5) / vec2<f32>(params.size.xy);

    // Integrate the basis over the visible sky, in bands of equal solid angle.
    var open_sky: array<f32, 9>;
    for (var azimuth = 0u; azimuth < AZIMUTHS; azimuth++) {
        let toward = params.azimuths[azimuth].xy;
        let slope = horizon(place, toward);
        let sine = slope / sqrt(slope * slope + 1.0);
        var wedge = array<f32, 9>();
        for (var band = 1u; band <= BANDS; band++) {
            let top = f32(band) * (1.0 / f32(BANDS));
            let open = clamp(top - sine, 0.0, 1.0 / f32(BANDS));
            let up = top - open * 0.5;
            let out = toward * sqrt(max(1.0 - up * up, TINY));
            let shares = basis(vec3(out.x, up, out.y));
            for (var k = 0u; k < 9u; k++) {
                wedge[k] += shares[k] * open;
            }
        }
        for (var k = 0u; k < 9u; k++) {
            open_sky[k] += wedge[k];
        }
    }

    // Find the share of the sun that is above the horizon.
    let sun = unit(params.sun);
    let sun_slope = sun.y / max(length(sun.xz), 1e-6);
    let sun_azimuth = unit(vec3(params.sun.xz, 0.0)).xy;
    let sunny = saturate((sun_slope - horizon(place, sun_azimuth)) / PENUMBRA + 0.5);

    // Start with ground in all directions, swap it for sky where that is open, and add the sun.
    let beam = basis(sun);
    for (var k = 0u; k < 9u; k++) {
        // The first basis function integrates to √4π, and the others to nothing.
        let below = params.ground * select(0.0, 3.5449078, k == 0u);
        let above = (params.sky - params.ground) * (open_sky[k] * (TAU / f32(AZIMUTHS)));
        coefficients[9u * texel + k] = packed3(below + above + params.sunlight * (sunny * beam[k]));
    }
}
