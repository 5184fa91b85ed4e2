//! vello draws on the reference device what it draws on lavapipe.

use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use refrast_programs::Picture;
use refrast_programs::gpu::Gpu;
use refrast_programs::vello_scene::{ANTIALIASING, PANEL, Painter};
use vello::AaConfig;

fn main() -> ExitCode {
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let lavapipe = Gpu::lavapipe();
    let is_ignored = lavapipe.is_err() && !is_required;
    let trials = vec![
        Trial::test("the_pictures_are_lavapipes", move || pictures_are_lavapipes(&lavapipe?))
            .with_ignored_flag(is_ignored),
        Trial::test("the_pictures_are_the_same_on_any_number_of_threads", threads_change_nothing),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// The scene with each kind of antialiasing.
fn draw_all(gpu: &Gpu) -> Result<Vec<Picture>, refrast_programs::Error> {
    let mut painter = Painter::new(gpu)?;
    ANTIALIASING.iter().map(|&(_, antialiasing)| painter.draw(antialiasing)).collect()
}

fn pictures_are_lavapipes(lavapipe: &Gpu) -> Result<(), Failed> {
    let ours = draw_all(&Gpu::reference()?)?;
    let theirs = draw_all(lavapipe)?;
    for (index, (name, antialiasing)) in ANTIALIASING.into_iter().enumerate() {
        let judge = |other| compare(&ours[index], other, antialiasing);
        judge(&theirs[index]).map_err(|fault| format!("{name}: {fault}"))?;

        // The rule is tight enough to tell one kind of antialiasing from the next.
        assert!(judge(&theirs[(index + 1) % theirs.len()]).is_err());
    }
    Ok(())
}

/// Two correct devices differ in the last bits of their floats: by about 10⁻⁴ pixels, in a position.
///
/// - Where a colour is continuous in those floats, that moves it by far less than one 8-bit code. It
///   may still round to the next code, so any pixel may differ by one.
/// - A choice may also fall the other way: of an entry in a gradient's table, or of whether an edge
///   covers a sample. That takes a near tie, so at most one pixel in 10,000 may differ by more, and
///   only by what one such choice is worth.
fn compare(ours: &Picture, theirs: &Picture, antialiasing: AaConfig) -> Result<(), String> {
    // A gradient's table has 512 entries, and the scene's are at most two codes apart.
    let worth_of_a_choice = match antialiasing {
        AaConfig::Area => 2,
        AaConfig::Msaa8 => u8::MAX.div_ceil(8),
        AaConfig::Msaa16 => u8::MAX.div_ceil(16),
    };

    let mut choices = 0;
    for (index, (ours, other)) in ours.cells().iter().zip(theirs.cells()).enumerate() {
        let differences = [0, 1, 2, 3].map(|channel| ours[channel].abs_diff(other[channel]));
        let difference = differences.into_iter().fold(0, u8::max);
        if difference > worth_of_a_choice + 1 {
            let x = index % theirs.width() as usize;
            let y = index / theirs.width() as usize;
            return Err(format!("pixel ({x}, {y}) is {ours:?}, and {other:?} on lavapipe"));
        }
        choices += usize::from(difference > 1);
    }
    if choices > ours.cells().len() / 10_000 {
        return Err(format!("{choices} pixels differ by more than one code"));
    }
    Ok(())
}

/// vello allocates through atomics, and sums coverage in the order that they give. The device fixes
/// that order.
fn threads_change_nothing() -> Result<(), Failed> {
    let gpu = Gpu::reference()?;
    let draw_on = |threads| -> Result<_, Failed> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok(pool.install(|| draw_all(&gpu))?)
    };
    let on_one = draw_on(1)?;
    assert!(on_one.iter().all(has_every_panel));
    for threads in [2, 7] {
        assert!(draw_on(threads)? == on_one, "a picture differs on {threads} threads");
    }
    Ok(())
}

/// Whether at least a tenth of each panel differs from the background, which the first pixel shows.
fn has_every_panel(picture: &Picture) -> bool {
    let columns = picture.width() / PANEL;
    let mut painted = vec![0; (columns * picture.height() / PANEL) as usize];
    for (index, pixel) in (0..).zip(picture.cells()) {
        let panel = index / picture.width() / PANEL * columns + index % picture.width() / PANEL;
        painted[panel as usize] += u32::from(*pixel != picture.cells()[0]);
    }
    painted.iter().all(|&count| count >= PANEL * PANEL / 10)
}
