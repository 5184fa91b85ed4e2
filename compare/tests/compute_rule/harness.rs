//! Runs and judges a shader whose inputs go by name.

use refrast_compare::Verdict;
use refrast_compare::compute::{self, Output};
use refrast_pipeline::reflect::{Interface, ResourceOptions, Resources};
use refrast_pipeline::{ComputePass, ComputePipeline, Settings, Shader};
use refrast_reference::{Array, Arrays, Element};

pub struct Job {
    source: String,
    workgroups: u32,
    inputs: Arrays,
}

impl Job {
    pub fn new(source: &str, workgroups: u32) -> Self {
        Self { source: source.into(), workgroups, inputs: Arrays::new() }
    }

    pub fn with<T: Element>(self, name: &str, elements: Vec<T>) -> Self {
        self.with_array(name, Array::from_list(elements))
    }

    pub fn with_array(mut self, name: &str, array: Array) -> Self {
        self.inputs.insert(name, array);
        self
    }

    pub fn pass(&self) -> (ComputePass, Resources) {
        let shader = Shader::from_wgsl(&self.source).unwrap_or_else(|error| panic!("{error}"));
        let interface = Interface::of_compute(&shader, None).unwrap();
        let resources =
            Resources::new(&interface, &self.inputs, &ResourceOptions::default()).unwrap();
        let pipeline = ComputePipeline::new(&shader, None, &[]).unwrap();
        (ComputePass::new(&pipeline, resources.bindings(), [self.workgroups, 1, 1]), resources)
    }

    /// The reference's outputs.
    pub fn run(&self) -> Arrays {
        let (pass, resources) = self.pass();
        pass.run(&Settings::default()).unwrap();
        resources.outputs().unwrap()
    }

    pub fn judge(&self, candidate: &Arrays) -> Verdict {
        let (pass, resources) = self.pass();
        compute::judge(&pass, &Output::all(&resources), candidate).unwrap()
    }

    /// The verdict on the reference's outputs, which must pass.
    #[track_caller]
    pub fn judge_reference(&self) -> Verdict {
        let verdict = self.judge(&self.run());
        verdict.assert_passed();
        verdict
    }

    /// The verdict on the reference's outputs, with one of them changed by `edit`.
    pub fn judge_edited<T: Element>(&self, name: &str, edit: impl FnOnce(&mut Vec<T>)) -> Verdict {
        let mut outputs = self.run();
        let mut elements = outputs.list(name).unwrap();
        edit(&mut elements);
        outputs.insert(name, Array::from_list(elements));
        self.judge(&outputs)
    }
}

#[track_caller]
pub fn assert_says(verdict: &Verdict, words: &[&str]) {
    let text = verdict.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in\n{text}");
}
