// One step of particles that fall in a field and bounce on a floor.

struct Settings {
    // Maps a position to the acceleration there.
    field: mat3x3<f32>,
    gravity: vec3<f32>,
    time_step: f32,
}

struct Particle {
    position: vec3<f32>,
    velocity: vec3<f32>,
}

// The share of its speed that a particle keeps in a bounce.
override restitution: f32 = 0.5;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read_write> particles: array<Particle>;
// The bounces of the particles with an even index, and of those with an odd one.
@group(0) @binding(2) var<storage, read_write> bounces: array<atomic<u32>, 2>;

@compute @workgroup_size(64)
fn step_particles(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= arrayLength(&particles) {
        return;
    }
    var particle = particles[id.x];
    let acceleration = settings.gravity + settings.field * particle.position;
    particle.velocity += acceleration * settings.time_step;
    particle.position += particle.velocity * settings.time_step;
    if particle.position.y < 0.0 {
        particle.position.y *= -restitution;
        particle.velocity.y *= -restitution;
        atomicAdd(&bounces[id.x % 2u], 1u);
    }
    particles[id.x] = particle;
}
