//! An entry point that calls one function for each element of an array of arguments.
//!
//! It is WGSL that follows the user's, so any adapter can run it and the user's lines keep their
//! numbers.

use std::collections::HashSet;

use naga::common::wgsl::TypeContext;
use naga::{AddressSpace, ArraySize, Handle, Module, ScalarKind, Type, TypeInner};

use super::buffer::unsupported_type;
use super::variable::Role;
use super::{Interface, Variable, VariableKind};
use crate::shader::on_large_stack;
use crate::{Error, Shader};

/// How every name in the entry point's text starts.
const PREFIX: &str = "call__";

/// The calls in a workgroup.
const WORKGROUP_SIZE: usize = 64;

/// One axis of a dispatch holds 65,535 workgroups, so a longer one is folded into rows.
const WORKGROUPS_PER_ROW: usize = 32_768;

/// The workgroups that make this many `calls`.
pub(super) fn workgroups(calls: usize) -> [u32; 3] {
    let groups = calls.div_ceil(WORKGROUP_SIZE);
    [groups.min(WORKGROUPS_PER_ROW) as u32, groups.div_ceil(WORKGROUPS_PER_ROW) as u32, 1]
}

impl Interface {
    /// The interface of an entry point that calls the function `name` N times.
    ///
    /// Each argument is an input with a leading axis N, and what the function returns is the output
    /// `result`. A pointer is both an input and an output. A `bool` is a `u32`. Textures and samplers
    /// are the same in every call, as are the module's own variables.
    ///
    /// # Errors
    /// [`Error::Shader`] if there is no such function, or a compute shader cannot call it.
    /// [`Error::Unsupported`] if an argument or the result has a type that no buffer can hold.
    pub fn of_function(shader: &Shader, name: &str) -> Result<Self, Error> {
        let module = shader.module();
        let Some(source) = shader.source() else {
            return Err(Error::Shader("a function is called only in a shader with text".into()));
        };
        let is_named = |function: &naga::Function| function.name.as_deref() == Some(name);
        let Some(handle) = module.functions.fetch_if(is_named) else {
            return Err(no_such_function(module, name));
        };
        let caller = on_large_stack(|| Writer::new(module).entry_point(&module.functions[handle]))?;
        let whole =
            Shader::from_named_wgsl(name, &format!("{source}\n{caller}")).map_err(|error| {
                match error {
                    Error::Shader(cause) => {
                        Error::Shader(format!("a compute shader cannot call `{name}`:\n{cause}"))
                    }
                    other => other,
                }
            })?;
        let mut interface = Self::of_compute(&whole, Some(&format!("{PREFIX}main")))?;

        // Give the caller's variables the function's own names and declaration.
        let place = shader.place(name, module.functions.get_span(handle));
        let declaration = format!("line {} declares: {}", place.line.unwrap_or(0), place.text);
        for variable in &mut interface.variables {
            let Some(own_name) = variable.name.strip_prefix(PREFIX) else { continue };
            variable.declaration = declaration.clone();
            let VariableKind::Buffer(buffer) = &mut variable.kind else {
                variable.name = own_name.strip_prefix("handle_").unwrap_or(own_name).into();
                continue;
            };
            variable.role = if own_name == "results" { Role::Results } else { Role::Arguments };
            variable.is_used_by_main = true;
            for member in &mut buffer.members {
                member.name.drain(..=variable.name.len());
            }
            buffer.members.retain(|member| !member.name.starts_with(PREFIX));
        }

        // An argument hides a variable of its name.
        let is_argument = |name: &str| {
            let mut arguments = module.functions[handle].arguments.iter();
            arguments.any(|argument| argument.name.as_deref() == Some(name))
        };
        let is_hidden = |variable: &Variable| {
            variable.declaration != declaration
                && (is_argument(&variable.name)
                    || variable.name == "result" && variable.is_writable())
        };
        if let Some(hidden) =
            interface.variables.iter().find(|variable| is_hidden(variable) && variable.is_used())
        {
            return Err(Error::Shader(format!(
                "`{}` names both a variable that `{name}` uses, and its argument or result",
                hidden.name
            )));
        }
        interface.variables.retain(|variable| !is_hidden(variable));
        Ok(interface)
    }
}

fn no_such_function(module: &Module, name: &str) -> Error {
    if module.entry_points.iter().any(|entry| entry.name == name) {
        return Error::Shader(format!("`{name}` is an entry point, which nothing can call"));
    }
    let names = module.functions.iter().filter_map(|(_, function)| function.name.as_ref());
    let names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    Error::Shader(match names.is_empty() {
        true => format!("the shader has no function `{name}`, and none but its entry points"),
        false => format!("the shader has no function `{name}`; it has {}", names.join(", ")),
    })
}

/// How a type is kept in a buffer, which cannot hold a `bool`.
struct Stored {
    type_name: String,
    /// What converts a stored value to the type. It is empty if they are the same.
    load: String,
    /// What converts a value of the type for storing.
    store: String,
}

struct Writer<'a> {
    module: &'a Module,
    /// The declarations so far.
    text: String,
    /// The types whose conversions are in `text`.
    converted: HashSet<Handle<Type>>,
    /// The bindings of group 0 that are taken.
    bindings: HashSet<u32>,
}

impl<'a> Writer<'a> {
    fn new(module: &'a Module) -> Self {
        let places = module.global_variables.iter().filter_map(|(_, variable)| variable.binding);
        let bindings = places.filter(|place| place.group == 0).map(|place| place.binding).collect();
        Self { module, text: String::new(), converted: HashSet::new(), bindings }
    }

    /// The text of the entry point, and of all that it needs.
    fn entry_point(mut self, function: &naga::Function) -> Result<String, Error> {
        // Step 1: a member for each value that goes in, and for each that comes out.
        let mut inputs = String::new();
        let mut outputs = String::new();
        let mut before = String::new();
        let mut after = String::new();
        let mut operands = Vec::new();
        for argument in &function.arguments {
            let name = argument.name.as_deref().unwrap_or_default();
            let given = format!("{PREFIX}arguments[{PREFIX}index].{name}");
            match self.module.types[argument.ty].inner {
                TypeInner::Image { .. } | TypeInner::Sampler { .. } => {
                    let variable = format!("{PREFIX}handle_{name}");
                    self.declare(&format!("var {variable}: {}", self.type_name(argument.ty)));
                    operands.push(variable);
                }
                TypeInner::Pointer { base, space: AddressSpace::Function } => {
                    let Stored { type_name, load, store } = self.stored(base, name)?;
                    let local = format!("{PREFIX}local_{name}");
                    inputs += &format!("{name}: {type_name}, ");
                    outputs += &format!("{name}: {type_name}, ");
                    before += &format!("var {local} = {load}({given});\n");
                    after +=
                        &format!("{PREFIX}results[{PREFIX}index].{name} = {store}({local});\n");
                    operands.push(format!("&{local}"));
                }
                _ => {
                    let Stored { type_name, load, .. } = self.stored(argument.ty, name)?;
                    inputs += &format!("{name}: {type_name}, ");
                    operands.push(format!("{load}({given})"));
                }
            }
        }

        // Step 2: the call.
        let name = function.name.as_deref().unwrap_or_default();
        let mut call = format!("{name}({})", operands.join(", "));
        if let Some(result) = &function.result {
            let Stored { type_name, store, .. } = self.stored(result.ty, "result")?;
            outputs.insert_str(0, &format!("result: {type_name}, "));
            before += &format!("let {PREFIX}result = {call};\n");
            call = format!("{PREFIX}results[{PREFIX}index].result = {store}({PREFIX}result)");
        }

        // Step 3: the buffers. A last word keeps each struct from being empty, or of half a word.
        self.text += &format!("struct {PREFIX}Arguments {{ {inputs}{PREFIX}end: u32 }}\n");
        self.text += &format!("struct {PREFIX}Results {{ {outputs}{PREFIX}end: u32 }}\n");
        self.declare(&format!("var<storage> {PREFIX}arguments: array<{PREFIX}Arguments>"));
        self.declare(&format!("var<storage, read_write> {PREFIX}results: array<{PREFIX}Results>"));
        let row = WORKGROUPS_PER_ROW * WORKGROUP_SIZE;
        Ok(format!(
            "{}@compute @workgroup_size({WORKGROUP_SIZE})
            fn {PREFIX}main(@builtin(global_invocation_id) {PREFIX}id: vec3<u32>) {{
                let {PREFIX}index = {PREFIX}id.y * {row}u + {PREFIX}id.x;
                if {PREFIX}index < arrayLength(&{PREFIX}results) {{
                    {before}{call};\n{after}
                }}
            }}\n",
            self.text
        ))
    }

    fn type_name(&self, ty: Handle<Type>) -> String {
        self.module.to_ctx().type_to_string(ty)
    }

    /// Declares a variable at the first free binding.
    fn declare(&mut self, variable: &str) {
        let binding = (0..=u32::MAX).find(|&binding| self.bindings.insert(binding)).unwrap_or(0);
        self.text += &format!("@group(0) @binding({binding}) {variable};\n");
    }

    /// How `ty` is kept in a buffer. The first time, it declares the conversions. An error is about
    /// the argument `name`.
    fn stored(&mut self, ty: Handle<Type>, name: &str) -> Result<Stored, Error> {
        let own = self.type_name(ty);
        let same = Stored { type_name: own.clone(), load: String::new(), store: String::new() };
        let number = ty.index();
        let converted = Stored {
            type_name: format!("{PREFIX}Stored{number}"),
            load: format!("{PREFIX}load{number}"),
            store: format!("{PREFIX}store{number}"),
        };
        if self.converted.contains(&ty) {
            return Ok(converted);
        }

        // The stored type's declaration, and the statements that fill `to` in each direction.
        let stored_name = &converted.type_name;
        let mut loads = String::new();
        let mut stores = String::new();
        let declaration = match self.module.types[ty].inner {
            TypeInner::Scalar(scalar) | TypeInner::Vector { scalar, .. }
                if scalar.kind == ScalarKind::Bool =>
            {
                let type_name = own.replace("bool", "u32");
                return Ok(Stored { store: type_name.clone(), type_name, load: own });
            }
            TypeInner::Scalar(_) | TypeInner::Vector { .. } | TypeInner::Matrix { .. } => {
                return Ok(same);
            }
            TypeInner::Array { base, size: ArraySize::Constant(length), .. } => {
                let Stored { type_name, load, store } = self.stored(base, name)?;
                if load.is_empty() {
                    return Ok(same);
                }
                let each = format!("for (var i = 0u; i < {length}u; i++)");
                loads = format!("{each} {{ to[i] = {load}(given[i]); }}");
                stores = format!("{each} {{ to[i] = {store}(given[i]); }}");
                format!("alias {stored_name} = array<{type_name}, {length}>;")
            }
            TypeInner::Struct { ref members, .. } => {
                let mut fields = String::new();
                let mut is_same = true;
                for member in members {
                    let field = member.name.as_deref().unwrap_or_default();
                    let Stored { type_name, load, store } = self.stored(member.ty, name)?;
                    is_same &= load.is_empty();
                    fields += &format!("{field}: {type_name}, ");
                    loads += &format!("to.{field} = {load}(given.{field}); ");
                    stores += &format!("to.{field} = {store}(given.{field}); ");
                }
                if is_same {
                    return Ok(same);
                }
                format!("struct {stored_name} {{ {fields}}}")
            }
            _ => return Err(unsupported_type(name)),
        };

        let Stored { load, store, .. } = &converted;
        self.text += &format!(
            "{declaration}
            fn {load}(given: {stored_name}) -> {own} {{ var to: {own}; {loads} return to; }}
            fn {store}(given: {own}) -> {stored_name} {{ var to: {stored_name}; {stores} return to; }}\n"
        );
        self.converted.insert(ty);
        Ok(converted)
    }
}
