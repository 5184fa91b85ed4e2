//! Each built-in case's twin on the reference device: it passes its rule, and gives the same bits at
//! every SIMD level and thread count.

use libtest_mimic::Trial;
use refrast::Subject;
use refrast::golden::CaseFile;
use refrast::reference::simd::on_every_machine;
use refrast::runner::{Outcome, Status};

pub fn trial(file: CaseFile) -> Trial {
    Trial::test(format!("{}::device", file.id()), move || {
        let subject = Subject::open(&file)?;
        let gpu = refrast::reference_adapter()?.open()?;
        let outcome = Outcome::of_twin(&subject, &gpu)?;
        assert!(outcome.status == Status::Pass, "\n{outcome}");

        let bits = || {
            let outputs = subject.evaluate(Some(&gpu)).unwrap();
            let bytes = outputs.iter().map(|(_, array)| array.values().bytes().to_vec());
            bytes.collect::<Vec<_>>()
        };
        let first = bits();
        on_every_machine(|machine| assert!(bits() == first, "the bits differ on {machine}"));
        Ok(())
    })
}
