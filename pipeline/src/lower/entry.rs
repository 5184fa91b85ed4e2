//! An entry point, and the built-in values that it takes.

use naga::{Binding, BuiltIn, EntryPoint, Handle, Type, TypeInner};

use super::{Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::limits::SUBGROUP_SIZE;
use crate::program::{Binary, Input, Register};

impl Lowering<'_> {
    pub(super) fn entry_point(&mut self, index: usize) -> Result<(), Error> {
        let module = self.module;
        let entry = &module.entry_points[index];
        let info = self.info.get_entry_point(index);
        self.declare_globals(info)?;

        let mut arguments = Vec::new();
        for argument in &entry.function.arguments {
            let mut scalars = Vec::new();
            self.append_inputs(entry, argument.ty, argument.binding.as_ref(), &mut scalars)?;
            arguments.push(Value::Scalars(scalars.into()));
        }
        self.inline(&entry.function, info, arguments)?;
        Ok(())
    }

    /// Appends the scalars of an argument, or of each of its members.
    fn append_inputs(
        &mut self,
        entry: &EntryPoint,
        ty: Handle<Type>,
        binding: Option<&Binding>,
        scalars: &mut Vec<Register>,
    ) -> Result<(), Error> {
        match (binding, self.types.inner(ty)) {
            (Some(Binding::BuiltIn(built_in)), _) => {
                scalars.extend(self.built_in(*built_in, entry.workgroup_size)?);
            }
            (None, TypeInner::Struct { members, .. }) => {
                for member in members {
                    self.append_inputs(entry, member.ty, member.binding.as_ref(), scalars)?;
                }
            }
            _ => return Err(malformed("an argument of the entry point is not a built-in value")),
        }
        Ok(())
    }

    fn built_in(&mut self, built_in: BuiltIn, size: [u32; 3]) -> Result<Vec<Register>, Error> {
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
            BuiltIn::SubgroupSize => vec![builder.constant(SUBGROUP_SIZE)],
            BuiltIn::NumSubgroups => {
                vec![builder.constant(size.iter().product::<u32>().div_ceil(SUBGROUP_SIZE))]
            }
            BuiltIn::SubgroupId => {
                let index = builder.input(Input::LocalIndex);
                vec![builder.binary_with(Binary::DivideUnsigned, index, SUBGROUP_SIZE)]
            }
            BuiltIn::SubgroupInvocationId => vec![self.subgroup_lane()],
            other => return Err(unsupported(&other)),
        })
    }
}
