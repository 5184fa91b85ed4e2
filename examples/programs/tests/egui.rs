//! egui draws on the reference device what it draws on lavapipe.

use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use refrast_programs::egui_scene::draw;
use refrast_programs::gpu::Gpu;

/// WebGPU gives blending and dithered rounding no precision, so each layer over a pixel may put two
/// correct devices one code apart. Here at most four layers are not opaque: two shapes or two
/// feathered edges, a shadow and text.
const CODES: u8 = 4;

fn main() -> ExitCode {
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let lavapipe = Gpu::lavapipe();
    let is_ignored = lavapipe.is_err() && !is_required;
    let trials = vec![
        Trial::test("the_picture_is_lavapipes", move || picture_is_lavapipes(&lavapipe?))
            .with_ignored_flag(is_ignored),
        Trial::test("the_picture_is_the_same_on_any_number_of_threads", threads_change_nothing),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn picture_is_lavapipes(lavapipe: &Gpu) -> Result<(), Failed> {
    let ours = draw(&Gpu::reference()?)?.pixels;
    let theirs = draw(lavapipe)?.pixels;
    let worst = |ours: &[[u8; 4]]| {
        let codes = ours.as_flattened().iter().zip(theirs.as_flattened());
        codes.map(|(own, other)| own.abs_diff(*other)).max()
    };
    assert!(worst(&ours).is_some_and(|worst| worst <= CODES), "{:?} codes apart", worst(&ours));

    // The rule is tight enough to see the picture move by a pixel.
    assert!(worst(&ours[1..]) > Some(CODES));
    Ok(())
}

fn threads_change_nothing() -> Result<(), Failed> {
    let gpu = Gpu::reference()?;
    let on_default_pool = draw(&gpu)?;
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        assert!(pool.install(|| draw(&gpu))? == on_default_pool, "it differs on {threads} threads");
    }
    Ok(())
}
