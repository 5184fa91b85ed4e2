//! Each program draws on the reference device what it draws on lavapipe, and always the same bits.

use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use refrast::testing::Golden;
use refrast_programs::gpu::Gpu;
use refrast_programs::{PROGRAMS, Program};

/// How many 8-bit codes a program's pictures on two correct devices may be apart.
///
/// WebGPU gives blending and dithered rounding no precision, so each layer over a pixel that is not
/// opaque may add one code.
fn codes(program: &Program) -> Option<u8> {
    match program.name {
        // Two shapes or two feathered edges, a shadow and text.
        "egui" => Some(4),
        // Two feathered edges where a star crosses itself, and the stroke over them.
        "femtovg" => Some(3),
        // The background, which is rounded to sRGB, and two paragraphs.
        "glyphon" => Some(3),
        // vello blends in its own shaders, and has a rule of its own.
        _ => None,
    }
}

fn main() -> ExitCode {
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let is_ignored = Gpu::lavapipe().is_err() && !is_required;
    let mut trials = Vec::new();
    for program in PROGRAMS {
        let name = |claim| format!("{}::{claim}", program.name);
        // egui rasterizes its glyphs on the CPU, with whatever SIMD that has.
        if program.name != "egui" {
            trials.push(Trial::test(name("the_picture_is_the_golden"), || is_golden(program)));
        }
        if let Some(codes) = codes(program) {
            let test = move || is_lavapipes(program, codes);
            let trial = Trial::test(name("the_picture_is_lavapipes"), test);
            trials.push(trial.with_ignored_flag(is_ignored));
            trials.push(Trial::test(name("threads_change_nothing"), || is_repeatable(program)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn is_golden(program: &Program) -> Result<(), Failed> {
    let picture = (program.draw)(&Gpu::reference()?)?;
    Golden::at(format!("tests/goldens/{}.png", program.name)).assert_picture(&picture);
    Ok(())
}

fn is_lavapipes(program: &Program, codes: u8) -> Result<(), Failed> {
    let ours = (program.draw)(&Gpu::reference()?)?;
    let theirs = (program.draw)(&Gpu::lavapipe()?)?;
    let worst = |ours: &[[u8; 4]]| {
        let pairs = ours.as_flattened().iter().zip(theirs.cells().as_flattened());
        pairs.map(|(own, other)| own.abs_diff(*other)).max()
    };
    let apart = worst(ours.cells());
    assert!(apart.is_some_and(|apart| apart <= codes), "{apart:?} codes apart");

    // The rule is tight enough to see the picture move by a pixel.
    assert!(worst(&ours.cells()[1..]) > Some(codes));
    Ok(())
}

fn is_repeatable(program: &Program) -> Result<(), Failed> {
    let gpu = Gpu::reference()?;
    let on_default_pool = (program.draw)(&gpu)?;
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let picture = pool.install(|| (program.draw)(&gpu))?;
        assert!(picture == on_default_pool, "it differs on {threads} threads");
    }
    Ok(())
}
