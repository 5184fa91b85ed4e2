// Reinhard's tone mapping of one colour, and then a gamma of 2.2.

fn tone_map(color: vec3<f32>, exposure: f32) -> vec3<f32> {
    let exposed = color * exp2(exposure);
    return pow(exposed / (1.0 + exposed), vec3(1.0 / 2.2));
}
