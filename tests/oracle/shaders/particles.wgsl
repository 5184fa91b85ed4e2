// Eight steps of particles that fall, bounce on the ground, and respawn.

struct Particle {
    position: vec3f,
    life: f32,
    velocity: vec3f,
}

struct Settings {
    gravity: vec3f,
    step: f32,
    drag: f32,
    bounce: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read_write> particles: array<Particle>;

var<private> state: u32;

fn random() -> f32 {
    state = state * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return f32((word >> 22u) ^ word) / 4294967296.0;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    state = id.x;
    var particle = particles[id.x];
    for (var i = 0; i < 8; i++) {
        let friction = settings.drag * length(particle.velocity) * particle.velocity;
        particle.velocity += (settings.gravity - friction) * settings.step;
        particle.position += particle.velocity * settings.step;
        if particle.position.y < 0.0 {
            particle.position.y = -particle.position.y;
            particle.velocity = reflect(particle.velocity, vec3f(0.0, 1.0, 0.0)) * settings.bounce;
        }
        particle.life -= settings.step;
        if particle.life <= 0.0 {
            let angle = 6.2831853 * random();
            particle.position = vec3f(0.0, 1.0, 0.0);
            particle.velocity = vec3f(cos(angle), 3.0 + random(), sin(angle));
            particle.life = 2.0 + random();
        }
    }
    particles[id.x] = particle;
}
