//! What every kind of shader stage needs to run: its program, its resources and a machine.

use crate::machine::{Halt, Machine, Resources, Turn, Watcher};
use crate::program::{Buffer, Input, Instruction, Program, Sharing};
use crate::texture::{Sampler, View};
use crate::{Bindings, BufferRange, Error, Memory, Shader};

/// An entry point that is ready to run.
#[derive(Debug)]
pub(crate) struct Stage {
    pub(crate) shader: Shader,
    pub(crate) program: Program,
}

impl Stage {
    /// Whether a batch may have to wait for those before it.
    pub(crate) fn is_ordered(&self) -> bool {
        self.program.code.body.iter().any(|step| match &step.instruction {
            Instruction::Atomic(atomic) => matches!(atomic.sharing, Sharing::Ordered { .. }),
            _ => false,
        })
    }

    /// The outcome of one batch. One that was cancelled leaves the error to the batch that failed.
    pub(crate) fn outcome(&self, run: Result<(), Halt>, budget: u64) -> Result<(), Error> {
        let Err(Halt::EndlessLoop(site)) = run else { return Ok(()) };
        let function = &self.program.interface.functions[site.function as usize];
        Err(Error::EndlessLoop { budget, place: self.shader.place(function, site.span) })
    }

    /// Looks up the stage's variables. `link` gives the buffers that the pipeline itself supplies.
    pub(crate) fn bind(
        &self,
        bindings: &Bindings,
        immediates: &[u8],
        link: impl Fn(&Buffer) -> Result<Option<BufferRange>, Error>,
    ) -> Result<Bound, Error> {
        let interface = &self.program.interface;
        let range_of = |buffer: &Buffer| match buffer {
            Buffer::Uniform(binding) | Buffer::Storage { binding, .. } => {
                bindings.buffer(binding).map(Some)
            }
            Buffer::Immediates => Ok(Some(BufferRange::whole(&Memory::with_bytes(immediates)?))),
            other => link(other),
        };
        let textures = interface.textures.iter().map(|texture| bindings.texture(texture));
        let samplers = interface.samplers.iter().map(|sampler| bindings.sampler(sampler));
        Ok(Bound {
            buffers: interface.buffers.iter().map(range_of).collect::<Result<_, _>>()?,
            textures: textures.collect::<Result<_, _>>()?,
            samplers: samplers.collect::<Result<_, _>>()?,
        })
    }
}

/// The resources of a stage, in the order of its interface.
#[derive(Clone)]
pub(crate) struct Bound {
    /// `None` for a buffer of which each thread has its own.
    pub(crate) buffers: Vec<Option<BufferRange>>,
    pub(crate) textures: Vec<View>,
    pub(crate) samplers: Vec<Sampler>,
}

/// The resources of a stage on one thread.
pub(crate) struct ThreadResources<'a> {
    program: &'a Program,
    bound: &'a Bound,
    buffers: Vec<BufferRange>,
    /// The buffers that are this thread's alone.
    pub(crate) own: Vec<Memory>,
}

impl<'a> ThreadResources<'a> {
    pub(crate) fn new(stage: &'a Stage, bound: &'a Bound) -> Result<Self, Error> {
        let program = &stage.program;
        let mut own = Vec::new();
        let mut buffers = Vec::new();
        for (buffer, range) in program.interface.buffers.iter().zip(&bound.buffers) {
            if let Buffer::Workgroup { words } | Buffer::FragmentOutputs { words } = *buffer {
                let memory = Memory::zeroed(4 * u64::from(words))?;
                buffers.push(BufferRange::whole(&memory));
                own.push(memory);
            }
            buffers.extend(range.clone());
        }
        Ok(Self { program, bound, buffers, own })
    }

    /// A machine that has run its prologue. `fixed_input` gives the other inputs that never change,
    /// for each lane.
    pub(crate) fn machine<W: Watcher>(
        &self,
        watcher: W,
        turn: &mut impl Turn,
        fixed_input: impl Fn(Input, usize) -> u32,
    ) -> Result<Machine<'_, W>, Error> {
        let Bound { textures, samplers, .. } = self.bound;
        let buffers = self.buffers.iter().map(BufferRange::words).collect();
        let resources = Resources { buffers, textures, samplers };
        let mut machine = Machine::new(self.program, resources, watcher)?;

        for &(register, input) in &self.program.code.inputs {
            for (lane, word) in machine.input(register).iter().enumerate() {
                word.set(match input {
                    Input::BufferSize(buffer) => self.buffers[buffer as usize].size(),
                    Input::LevelCount(texture) => textures[texture as usize].level_count(),
                    Input::LayerCount(texture) => textures[texture as usize].layer_count(),
                    Input::SampleCount(texture) => textures[texture as usize].sample_count(),
                    other => fixed_input(other, lane),
                });
            }
        }
        machine.run_prologue(turn);
        Ok(machine)
    }
}
