//! An entry point: its inputs and outputs, and the built-in values of a compute shader.

use naga::{Binding, BuiltIn, Handle, Type, TypeInner};

use super::arithmetic::Number;
use super::{Linkage, Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::program::{Binary, Input, Register};

/// One input or output of an entry point: a scalar, a vector or the clip distances.
pub(super) struct Port<'a> {
    pub(super) binding: &'a Binding,
    pub(super) number: Number,
    /// Its components.
    pub(super) size: usize,
}

impl<'a> Lowering<'a> {
    pub(super) fn entry_point(&mut self, index: usize, linkage: Linkage) -> Result<(), Error> {
        let entry = &self.module.entry_points[index];
        let function = &entry.function;
        let info = self.info.get_entry_point(index);
        self.declare_globals(info)?;
        if let Linkage::Fragment | Linkage::BoundedFragment = linkage {
            self.begin_fragment(function, matches!(linkage, Linkage::BoundedFragment));
        }

        // Step 1: the inputs.
        let mut arguments = Vec::new();
        for argument in &function.arguments {
            let mut scalars = Vec::new();
            for port in self.ports(argument.ty, argument.binding.as_ref())? {
                scalars.extend(match (linkage, port.binding) {
                    (Linkage::Vertex { buffers, .. }, _) => self.vertex_input(&port, buffers)?,
                    (Linkage::Fragment | Linkage::BoundedFragment, _) => {
                        self.fragment_input(&port)?
                    }
                    (Linkage::Compute, &Binding::BuiltIn(built_in)) => {
                        self.built_in(built_in, entry.workgroup_size)?
                    }
                    (Linkage::Compute, _) => {
                        return Err(malformed("a compute shader has a location"));
                    }
                });
            }
            arguments.push(Value::Scalars(scalars.into()));
        }

        // Step 2: the body.
        let returned = self.inline(function, info, arguments)?;

        // Step 3: the outputs.
        let mut outputs = Vec::new();
        let mut rest = &returned[..];
        if let Some(result) = &function.result {
            for port in self.ports(result.ty, result.binding.as_ref())? {
                let values =
                    rest.split_off(..port.size).ok_or_else(|| malformed("a result is short"))?;
                self.is_invariant |=
                    *port.binding == Binding::BuiltIn(BuiltIn::Position { invariant: true });
                outputs.push((port, values));
            }
        }
        match linkage {
            Linkage::Compute => Ok(()),
            Linkage::Vertex { varyings, .. } => self.vertex_outputs(&outputs, varyings),
            Linkage::Fragment | Linkage::BoundedFragment => self.end_fragment(&outputs),
        }
    }

    /// An argument or a result, or else each of its members.
    fn ports(
        &self,
        ty: Handle<Type>,
        binding: Option<&'a Binding>,
    ) -> Result<Vec<Port<'a>>, Error> {
        let port = |ty: Handle<Type>, binding: Option<&'a Binding>| {
            let binding = binding.ok_or_else(|| malformed("an input or output has no binding"))?;
            if let Binding::BuiltIn(BuiltIn::ClipDistances) = binding {
                return Ok(Port { binding, number: Number::Float, size: self.clip_distances(ty)? });
            }
            let shape = self.types.inner(ty).vector_size_and_scalar();
            let (size, scalar) = shape.ok_or_else(|| unsupported(binding))?;
            Ok(Port {
                binding,
                number: Number::of(scalar)?,
                size: size.map_or(1, |size| size as usize),
            })
        };
        match self.types.inner(ty) {
            TypeInner::Struct { members, .. } => {
                members.iter().map(|member| port(member.ty, member.binding.as_ref())).collect()
            }
            _ => Ok(vec![port(ty, binding)?]),
        }
    }

    fn built_in(&mut self, built_in: BuiltIn, size: [u32; 3]) -> Result<Vec<Register>, Error> {
        let subgroup_size = self.options.subgroup_size;
        let builder = &mut self.builder;
        let local_id = |builder: &mut super::Builder, axis: u8| match size[usize::from(axis)] {
            1 => builder.constant(0),
            _ => builder.input(Input::LocalId(axis)),
        };
        let axes = 0..3;
        Ok(match built_in {
            BuiltIn::LocalInvocationIndex => vec![builder.input(Input::LocalIndex)],
            BuiltIn::LocalInvocationId => axes.map(|axis| local_id(builder, axis)).collect(),
            BuiltIn::WorkGroupId => {
                axes.map(|axis| builder.input(Input::WorkgroupId(axis))).collect()
            }
            BuiltIn::NumWorkGroups => {
                axes.map(|axis| builder.input(Input::WorkgroupCount(axis))).collect()
            }
            BuiltIn::WorkGroupSize => size.iter().map(|&extent| builder.constant(extent)).collect(),
            BuiltIn::GlobalInvocationId => {
                let global_id = |axis: u8| {
                    let workgroup = builder.input(Input::WorkgroupId(axis));
                    let extent = size[usize::from(axis)];
                    let first = builder.binary_with(Binary::Multiply, workgroup, extent);
                    let local = local_id(builder, axis);
                    builder.binary(Binary::Add, first, local)
                };
                axes.map(global_id).collect()
            }
            BuiltIn::SubgroupSize => vec![builder.constant(subgroup_size)],
            BuiltIn::NumSubgroups => {
                vec![builder.constant(size.iter().product::<u32>().div_ceil(subgroup_size))]
            }
            BuiltIn::SubgroupId => {
                let index = builder.input(Input::LocalIndex);
                vec![builder.binary_with(Binary::DivideUnsigned, index, subgroup_size)]
            }
            BuiltIn::SubgroupInvocationId => vec![self.subgroup_lane()],
            other => return Err(unsupported(&other)),
        })
    }
}
