
// ---- Coverage, Kajiya-Kay with two highlights, and the simplified deep shadow.

struct Shading {
    // Orthographic: from the world to the clip space of the shadow maps.
    light_projection: mat4x4<f32>,
    to_light: vec3<f32>,
    // The distance from depth 0 to depth 1 in the shadow maps.
    light_range: f32,
    light: vec3<f32>,
    alpha: f32,
    // Of the white highlight, and of the coloured one.
    highlights: vec2<f32>,
    exponents: vec2<f32>,
    // log2 of the share of the light that passes one fibre.
    extinction: f32,
    spacing: f32,
    ambient: f32,
    diffuse: f32,
    vertices_per_color: u32,
}

struct Covered {
    along: f32,
    alpha: f32,
}

@group(0) @binding(11) var<uniform> shading: Shading;
@group(0) @binding(12) var<storage, read> base_colors: array<Packed3>;
@group(0) @binding(13) var hair_shadow: texture_2d<f32>;
@group(0) @binding(14) var body_shadow: texture_2d<f32>;

const LEAST_LIGHT = 0.15;
const BIAS = 0.01;
const GAUSSIAN = array(0.0614, 0.24467, 0.38786, 0.24467, 0.0614);
// Of 20° and −30°: each highlight's cone.
const TILT_COS = vec2(0.9396926, 0.8660254);
const TILT_SIN = vec2(0.34202015, -0.5);

// The first vertex of a triangle's segment.
fn segment_of(primitive: u32) -> u32 {
    return primitive / 2u + primitive / 2u / (view.vertex_count - 1u);
}

// The ribbons' corner for a vertex of their triangles.
fn corner_of(index: u32) -> u32 {
    return 2u * segment_of(index / 3u) + array(0u, 1u, 2u, 2u, 1u, 3u)[index % 6u];
}

// A vertex's x and y in the frame, and its radius in pixels.
fn screen_point(index: u32) -> vec3<f32> {
    let clip = view.view_projection * vec4(unpacked(positions[index]), 1.0);
    let w = max(clip.w, 1e-9);
    let radius = radius_at(index) * length(transpose(view.view_projection)[1].xyz);
    // Halving by a product is exact. WGSL lets any quotient be 2.5 ulp off.
    return vec3(clip.x / w + 1.0, 1.0 - clip.y / w, radius / w) * (view.size.xyy * 0.5);
}

// How far along a segment a pixel's `centre` is, and its alpha. The ends are screen points.
fn coverage(start: vec3<f32>, end: vec3<f32>, centre: vec2<f32>) -> Covered {
    let span = end - start;
    let offset = centre - start.xy;
    let along = saturate(dot(offset, span.xy) / max(dot(span.xy, span.xy), TINY));
    let inside = start.z + span.z * along - length(offset - span.xy * along);
    return Covered(along, saturate(inside + 0.5) * shading.alpha);
}

// The x and y of `position` in the shadow maps' texels, and its depth.
fn to_light_space(position: vec3<f32>) -> vec3<f32> {
    let clip = shading.light_projection * vec4(position, 1.0);
    let size = vec2<f32>(textureDimensions(hair_shadow));
    return vec3(clamp((vec2(clip.x, -clip.y) + 1.0) * (size * 0.5), vec2(-2.0), size + 2.0), clip.z);
}

fn clamped(texel: vec2<i32>) -> vec2<i32> {
    return clamp(texel, vec2(0), vec2<i32>(textureDimensions(hair_shadow)) - 1);
}

// The first fibre sets in over one radius, and then there is one to each `spacing` radii.
fn hair_transmittance(texel: vec2<i32>, depth: f32) -> f32 {
    let behind = max(depth - textureLoad(hair_shadow, clamped(texel), 0).x, 0.0);
    let radii = behind * (shading.light_range / view.radius);
    return exp2((radii * (1.0 / shading.spacing) + min(radii, 1.0)) * shading.extinction);
}

fn body_visibility(texel: vec2<i32>, depth: f32) -> f32 {
    return f32(depth - BIAS < textureLoad(body_shadow, clamped(texel), 0).x);
}

fn soft_shadow(position: vec3<f32>) -> f32 {
    let projected = to_light_space(position);

    // The hair's shadow, under a 5×5 Gaussian.
    var sum = 0.0;
    for (var j = 0; j < 5; j++) {
        var row = 0.0;
        for (var i = 0; i < 5; i++) {
            row += hair_transmittance(vec2<i32>(floor(projected.xy)) + vec2(i, j) - 2, projected.z) * GAUSSIAN[i];
        }
        sum += row * GAUSSIAN[j];
    }

    // The body's shadow, percentage-closer filtered over 2×2 texels.
    let first = vec2<i32>(floor(projected.xy - 0.5));
    let share = projected.xy - 0.5 - vec2<f32>(first);
    let depth = projected.z;
    let upper = mix(body_visibility(first, depth), body_visibility(first + vec2(1, 0), depth), share.x);
    let lower = mix(body_visibility(first + vec2(0, 1), depth), body_visibility(first + 1, depth), share.x);
    return sum * mix(upper, lower, share.y);
}

fn interpolate_vertices(start: Packed3, end: Packed3, along: f32) -> vec3<f32> {
    return unpacked(start) + (unpacked(end) - unpacked(start)) * along;
}

fn sine(cosine: vec2<f32>) -> vec2<f32> {
    return sqrt(max(1.0 - cosine * cosine, vec2(0.0)));
}

// The colour of a fragment in the front layers, on the segment from the vertex `start`.
fn shade_front(start: u32, along: f32) -> vec3<f32> {
    let position = interpolate_vertices(positions[start], positions[start + 1u], along);
    let tangent = unit(interpolate_vertices(tangents[start], tangents[start + 1u], along));

    // The angles from the tangent: to the light in x, and to the eye in y.
    let cosines = vec2(dot(tangent, shading.to_light), dot(tangent, unit(view.eye - position)));
    let sines = sine(cosines);

    // The white highlight in x, and the coloured one in y.
    let cones = -(cosines.x * TILT_COS + sines.x * TILT_SIN);
    let alignment = max(cones * cosines.y + sine(cones) * sines.y, vec2(TINY));
    let specular = pow(alignment, shading.exponents) * shading.highlights;

    let base = unpacked(base_colors[start / shading.vertices_per_color]);
    let reflected = base * (sines.x * shading.diffuse + specular.y) + specular.x;
    return base * shading.ambient + reflected * shading.light * max(soft_shadow(position), LEAST_LIGHT);
}

// The colour of a fragment behind them: one tap of shadow, and no highlight.
fn shade_tail(start: u32, along: f32) -> vec3<f32> {
    let projected = to_light_space(interpolate_vertices(positions[start], positions[start + 1u], along));
    let texel = vec2<i32>(floor(projected.xy));
    let share = max(body_visibility(texel, projected.z) * hair_transmittance(texel, projected.z), LEAST_LIGHT);
    let base = unpacked(base_colors[start / shading.vertices_per_color]);
    return base * (shading.light * (share * shading.diffuse) + shading.ambient);
}
