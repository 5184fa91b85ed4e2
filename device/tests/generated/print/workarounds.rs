//! Other spellings, with the same meaning, of what naga or a driver gets wrong. `known_faults` has the
//! evidence for each.

use super::{Printer, literal};
use crate::tree::{Expression, Node, Place, Step};
use crate::types::{Type, U32};

// For every adapter: naga refuses these before any of them sees the shader.
impl Printer {
    /// Keeps naga from making a constant of a splat, which it cannot do of a zero value.
    pub(super) fn constructed_at_run_time(&mut self, ty: &Type, parts: &[Expression]) -> String {
        let texts: Vec<_> = parts.iter().map(|part| self.at_run_time(part)).collect();
        format!("{ty}({})", texts.join(", "))
    }

    /// Hides the components of a vector from naga, which refuses one that is constant and out of range.
    pub(super) fn divisor_or_count(&mut self, operand: &Expression) -> String {
        match operand.ty {
            Type::Vector(..) => self.through_function(operand),
            _ => self.at_run_time(operand),
        }
    }

    /// Hides a constant from naga's pass over overrides, which breaks the module if it can pick a part.
    pub(super) fn whole_with_parts(&mut self, value: &Expression) -> String {
        let has_parts = !matches!(value.ty, Type::Scalar(_));
        if self.has_overrides && has_parts {
            self.at_run_time(value)
        } else {
            self.expression(value)
        }
    }
}

// For the drivers only, so that the device is still tested on the plain spelling.
impl Printer {
    /// `pack4xI8Clamp` by its definition.
    pub(super) fn clamp_then_pack(&mut self, bytes: &Expression) -> String {
        format!("pack4xI8(clamp({}, vec4i(-128), vec4i(127)))", self.at_run_time(bytes))
    }

    /// Takes the count modulo 32, as WGSL does and SPIR-V does not.
    pub(super) fn masked_shift_count(&mut self, count: &Expression) -> String {
        format!("({} & {}(31u))", self.at_run_time(count), count.ty)
    }

    /// A call by way of a new function, which copies each part that is pointed to out of its variable and
    /// back. Nothing else can reach the part meanwhile, by WGSL's rules on aliasing.
    ///
    /// Gives `None` if no argument points to a part of a variable.
    pub(super) fn call_with_copied_parts(
        &mut self,
        name: &str,
        arguments: &[Expression],
        result: Option<&Type>,
    ) -> Option<String> {
        let is_part = |argument: &Expression| matches!(&argument.node, Node::AddressOf(place) if !place.steps.is_empty());
        if !arguments.iter().any(is_part) {
            return None;
        }

        let mut wrapper = Wrapper::default();
        let mut inner_arguments = Vec::new();
        for argument in arguments {
            inner_arguments.push(match &argument.node {
                Node::AddressOf(place) => self.copy_part(&mut wrapper, place, &argument.ty)?,
                _ => wrapper.pass(&argument.ty.to_string(), self.expression(argument)),
            });
        }

        let Wrapper { parameters, arguments, before, after } = wrapper;
        let call = format!("{name}({})", inner_arguments.join(", "));
        let rest = match result {
            Some(ty) => {
                format!("-> {ty} {{\n{before}let result = {call};\n{after}return result;\n}}")
            }
            None => format!("{{\n{before}{call};\n{after}}}"),
        };
        let wrapper_name = format!("{name}_copying_{}", self.declarations.len());
        self.declare(&wrapper_name, format!("fn {wrapper_name}({}) {rest}", parameters.join(", ")));
        Some(format!("{wrapper_name}({})", arguments.join(", ")))
    }

    /// Has `wrapper` take the whole variable and the indices, and gives a pointer to a copy of the part.
    fn copy_part(&mut self, wrapper: &mut Wrapper, place: &Place, ty: &Type) -> Option<String> {
        let pointer_type = self.pointer_types.get(&place.root)?.clone();
        let whole = wrapper.pass(&pointer_type, format!("&{}", place.root));
        let mut part = Place { root: format!("(*{whole})"), steps: place.steps.clone() };
        for step in &mut part.steps {
            if let Step::Index(index, _) = step {
                let parameter = wrapper.pass("u32", self.expression(index));
                *index = Expression::named(&U32, &parameter);
            }
        }
        let part = self.place(&part);

        // The copy has to be in the address space of the original.
        let copy = format!("copy_{}_{whole}", self.declarations.len());
        if pointer_type.starts_with("ptr<private") {
            self.declare(&copy, format!("var<private> {copy}: {ty};"));
            wrapper.before += &format!("{copy} = {part};\n");
        } else {
            wrapper.before += &format!("var {copy} = {part};\n");
        }
        wrapper.after += &format!("{part} = {copy};\n");
        Some(format!("&{copy}"))
    }
}

/// The zero value of `ty` in literals, so that the SPIR-V has no null constant for it.
pub(super) fn zeros(ty: &Type) -> String {
    if let Type::Scalar(_) = ty {
        return literal(ty, 0);
    }
    let parts: Vec<_> = ty.parts().iter().map(zeros).collect();
    format!("{ty}({})", parts.join(", "))
}

/// A function that is being put together, and the arguments of its one call.
#[derive(Default)]
struct Wrapper {
    parameters: Vec<String>,
    arguments: Vec<String>,
    /// The statements before and after the inner call.
    before: String,
    after: String,
}

impl Wrapper {
    /// Adds a parameter with its argument, and gives the parameter's name.
    fn pass(&mut self, ty: &str, argument: String) -> String {
        let name = format!("x{}", self.parameters.len());
        self.parameters.push(format!("{name}: {ty}"));
        self.arguments.push(argument);
        name
    }
}
