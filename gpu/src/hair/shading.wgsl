
// ---- Coverage, Kajiya-Kay with two highlights, and the simplified deep shadow.

struct Look {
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

@group(0) @binding(11) var<uniform> look: Look;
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
fn spot(index: u32) -> vec3<f32> {
    let clip = view.view_projection * vec4(unpacked(positions[index]), 1.0);
    let w = max(clip.w, 1e-9);
    let radius = radius_at(index) * length(transpose(view.view_projection)[1].xyz);
    return vec3(clip.x / w + 1.0, 1.0 - clip.y / w, radius / w) * (view.size.xyy / 2.0);
}

fn coverage(start: vec3<f32>, end: vec3<f32>, centre: vec2<f32>) -> Covered {
    let span = end - start;
    let offset = centre - start.xy;
    let along = saturate(dot(offset, span.xy) / max(dot(span.xy, span.xy), TINY));
    let inside = start.z + span.z * along - length(offset - span.xy * along);
    return Covered(along, saturate(inside + 0.5) * look.alpha);
}

// The x and y of `position` in the shadow maps' texels, and its depth.
fn seen_by_light(position: vec3<f32>) -> vec3<f32> {
    let clip = look.light_projection * vec4(position, 1.0);
    let size = vec2<f32>(textureDimensions(hair_shadow));
    return vec3(clamp((vec2(clip.x, -clip.y) + 1.0) * (size / 2.0), vec2(-2.0), size + 2.0), clip.z);
}

fn clamped(texel: vec2<i32>) -> vec2<i32> {
    return clamp(texel, vec2(0), vec2<i32>(textureDimensions(hair_shadow)) - 1);
}

fn past_hair(texel: vec2<i32>, depth: f32) -> f32 {
    let radii = max(depth - textureLoad(hair_shadow, clamped(texel), 0).x, 0.0) * (look.light_range / view.radius);
    return exp2((radii * (1.0 / look.spacing) + min(radii, 1.0)) * look.extinction);
}

fn past_body(texel: vec2<i32>, depth: f32) -> f32 {
    return f32(depth - BIAS < textureLoad(body_shadow, clamped(texel), 0).x);
}

fn soft_shadow(position: vec3<f32>) -> f32 {
    let seen = seen_by_light(position);
    var sum = 0.0;
    for (var j = 0; j < 5; j++) {
        var row = 0.0;
        for (var i = 0; i < 5; i++) {
            row += past_hair(vec2<i32>(floor(seen.xy)) + vec2(i, j) - 2, seen.z) * GAUSSIAN[i];
        }
        sum += row * GAUSSIAN[j];
    }
    let first = vec2<i32>(floor(seen.xy - 0.5));
    let share = seen.xy - 0.5 - vec2<f32>(first);
    let upper = mix(past_body(first, seen.z), past_body(first + vec2(1, 0), seen.z), share.x);
    let lower = mix(past_body(first + vec2(0, 1), seen.z), past_body(first + 1, seen.z), share.x);
    return sum * mix(upper, lower, share.y);
}

fn between(start: Packed3, end: Packed3, along: f32) -> vec3<f32> {
    return unpacked(start) + (unpacked(end) - unpacked(start)) * along;
}

fn sine(cosine: vec2<f32>) -> vec2<f32> {
    return sqrt(max(1.0 - cosine * cosine, vec2(0.0)));
}

fn lit_fully(start: u32, along: f32) -> vec3<f32> {
    let position = between(positions[start], positions[start + 1u], along);
    let tangent = unit(between(tangents[start], tangents[start + 1u], along));
    // To the light, and to the eye.
    let cosines = vec2(dot(tangent, look.to_light), dot(tangent, unit(view.eye - position)));
    let sines = sine(cosines);
    let cones = -(cosines.x * TILT_COS + sines.x * TILT_SIN);
    let gleam = pow(max(cones * cosines.y + sine(cones) * sines.y, vec2(TINY)), look.exponents) * look.highlights;
    let base = unpacked(base_colors[start / look.vertices_per_color]);
    let reflected = base * (sines.x * look.diffuse + gleam.y) + gleam.x;
    return base * look.ambient + reflected * look.light * max(soft_shadow(position), LEAST_LIGHT);
}

fn lit_cheaply(start: u32, along: f32) -> vec3<f32> {
    let seen = seen_by_light(between(positions[start], positions[start + 1u], along));
    let texel = vec2<i32>(floor(seen.xy));
    let share = max(past_body(texel, seen.z) * past_hair(texel, seen.z), LEAST_LIGHT);
    return unpacked(base_colors[start / look.vertices_per_color]) * (look.light * (share * look.diffuse) + look.ambient);
}
