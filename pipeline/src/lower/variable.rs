//! Declares variables.
//!
//! One of an invocation's own stays in registers, unless it holds an array. Then it gets private
//! slots, which an index can choose among at run time.

use naga::valid::FunctionInfo;
use naga::{AddressSpace, GlobalVariable, Handle, StorageAccess, Type, TypeInner};

use super::flow::Scalars;
use super::pointer::{Pointer, Root};
use super::{Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::limits::MAX_SCALARS;
use crate::program::{Binding, Buffer, Instruction};

impl Lowering<'_> {
    /// Declares the module's variables that an entry point uses.
    pub(super) fn declare_globals(&mut self, entry: &FunctionInfo) -> Result<(), Error> {
        let module = self.module;
        for (handle, global) in module.global_variables.iter() {
            if !entry[handle].is_empty() {
                let value = self.declare_global(global)?;
                self.globals.insert(handle, value);
            }
        }
        Ok(())
    }

    fn declare_global(&mut self, global: &GlobalVariable) -> Result<Value, Error> {
        let inner = self.types.inner(global.ty);
        if let TypeInner::BindingArray { .. } = inner {
            return Err(Error::Unsupported("binding arrays".into()));
        }
        let buffer = match global.space {
            AddressSpace::Private => {
                let initial = global.init.map(|init| self.global_expression(init)).transpose()?;
                return Ok(Value::Pointer(self.declare_own(global.ty, initial)?));
            }
            AddressSpace::Handle => return self.declare_handle(inner, binding_of(global)?),
            AddressSpace::Uniform => Buffer::Uniform(binding_of(global)?),
            AddressSpace::Storage { access } => Buffer::Storage {
                binding: binding_of(global)?,
                is_writable: access.contains(StorageAccess::STORE),
            },
            AddressSpace::Immediate => Buffer::Immediates,
            AddressSpace::WorkGroup => Buffer::Workgroup { words: self.workgroup_words(inner)? },
            other => return Err(unsupported(&other)),
        };

        let root = match buffer {
            Buffer::Workgroup { .. } => Root::Workgroup(self.add_buffer(buffer)),
            _ => Root::Buffer(self.add_buffer(buffer)),
        };
        Ok(Value::Pointer(Pointer::to(root, 0, &mut self.builder)))
    }

    /// Adds a buffer to the interface, and returns its place there.
    pub(super) fn add_buffer(&mut self, buffer: Buffer) -> u32 {
        self.interface.buffers.push(buffer);
        self.interface.buffers.len() as u32 - 1
    }

    fn declare_handle(&mut self, inner: &TypeInner, binding: Binding) -> Result<Value, Error> {
        match inner {
            TypeInner::Image { class: naga::ImageClass::External, .. } => {
                Err(Error::Unsupported("external textures".into()))
            }
            TypeInner::Image { .. } => {
                self.interface.textures.push(binding);
                Ok(Value::Texture(self.interface.textures.len() as u32 - 1))
            }
            TypeInner::Sampler { .. } => {
                self.interface.samplers.push(binding);
                Ok(Value::Sampler(self.interface.samplers.len() as u32 - 1))
            }
            other => Err(unsupported(other)),
        }
    }

    /// The words of a new workgroup variable, if there is room for it.
    fn workgroup_words(&self, inner: &TypeInner) -> Result<u32, Error> {
        let words = self.types.scalar_count(inner)?;
        let words_of = |buffer: &Buffer| match *buffer {
            Buffer::Workgroup { words } => words,
            _ => 0,
        };
        if words + self.interface.buffers.iter().map(words_of).sum::<u32>() > MAX_SCALARS {
            let cause = format!("its workgroup variables have more than {MAX_SCALARS} scalars");
            return Err(Error::TooLarge(cause));
        }
        Ok(words)
    }

    /// Declares a function's or a private variable, which starts as `initial` or else as zeros.
    pub(super) fn declare_own(
        &mut self,
        ty: Handle<Type>,
        initial: Option<Scalars>,
    ) -> Result<Pointer, Error> {
        let inner = self.types.inner(ty);
        if !self.types.holds_array(ty) {
            let scalars = match initial {
                Some(scalars) => scalars,
                None => self.zeros(inner)?,
            };
            self.flow.variables.push(scalars);
            let root = Root::Variable(self.flow.variables.len() - 1);
            return Ok(Pointer::to(root, 0, &mut self.builder));
        }

        let first = self.private_slots_in_use;
        let count = self.types.scalar_count(inner)?;
        if first + count > MAX_SCALARS {
            let cause = format!("the arrays of one invocation have over {MAX_SCALARS} scalars");
            return Err(Error::TooLarge(cause));
        }
        self.private_slots_in_use = first + count;
        self.interface.private_slots = self.interface.private_slots.max(first + count);

        let pointer = Pointer::to(Root::Private, first, &mut self.builder);
        match initial {
            Some(scalars) => self.store(pointer, inner, &scalars)?,
            None => _ = self.builder.push(Instruction::ClearPrivate { first, count }),
        }
        Ok(pointer)
    }

    /// The zero value of a type.
    pub(super) fn zeros(&mut self, inner: &TypeInner) -> Result<Scalars, Error> {
        let count = self.types.scalar_count(inner)? as usize;
        self.spend(count)?;
        Ok(vec![self.builder.constant(0); count].into())
    }
}

fn binding_of(global: &GlobalVariable) -> Result<Binding, Error> {
    let place = global.binding.as_ref().ok_or_else(|| malformed("a resource has no binding"))?;
    Ok(Binding {
        name: global.name.clone().unwrap_or_default(),
        group: place.group,
        binding: place.binding,
    })
}
