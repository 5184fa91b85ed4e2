//! Prints a program as WGSL.

mod declarations;
mod expressions;
mod statements;
mod workarounds;

use std::collections::{BTreeMap, BTreeSet};

use crate::tree::{Global, GlobalKind, Program, Space};
use crate::types::{Scalar, Type};

const WRITE_DIGEST: &str = "digests[id] = digest;\n";

/// Whom the text is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The program as it was generated.
    Plain,
    /// The same program, with the constructs in `known_faults` spelled another way.
    Driver,
}

/// A program's text, and the values of its overrides.
pub struct Source {
    pub text: String,
    pub constants: Vec<(String, f64)>,
}

pub fn print(program: &Program, dialect: Dialect) -> Source {
    let is_override = |global: &Global| matches!(global.kind, GlobalKind::Override { .. });
    let mut printer = Printer {
        dialect,
        declarations: BTreeMap::new(),
        constants: BTreeSet::new(),
        pointer_types: BTreeMap::new(),
        has_overrides: program.overrides_width || program.globals.iter().any(is_override),
        is_in_main: false,
    };
    printer.declare_interface(&program.interface);
    for fields in &program.structs {
        printer.declare_struct(fields);
    }
    for global in &program.globals {
        printer.declare_global(global);
    }
    for function in &program.functions {
        printer.declare_function(function);
    }
    printer.declare_main(program);

    let used = printer.used_declarations();
    let mut constants = Vec::new();
    for global in program.globals.iter().filter(|global| used.contains(global.name.as_str())) {
        if let GlobalKind::Override { id, value: Some(value) } = global.kind {
            constants.push((id.map_or(global.name.clone(), |id| id.to_string()), value));
        }
    }
    if program.overrides_width {
        constants.push(("WIDTH".into(), f64::from(program.workgroup_size[0])));
    }

    // Functions go last.
    let mut texts: Vec<&str> =
        used.iter().map(|name| printer.declarations[*name].as_str()).collect();
    texts.sort_by_key(|text| (text.starts_with("@compute"), text.starts_with("fn ")));
    Source { text: indent(&texts.join("\n")), constants }
}

/// Indents each line by the braces that are open at its start.
fn indent(text: &str) -> String {
    let mut indented = String::new();
    let mut depth = 0;
    for line in text.lines() {
        depth -= usize::from(line.starts_with('}'));
        indented += &format!("{}{line}\n", "  ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
    }
    indented
}

struct Printer {
    dialect: Dialect,
    /// The text of each module-scope declaration, by its name.
    declarations: BTreeMap<String, String>,
    /// The names whose values naga knows before the shader runs.
    constants: BTreeSet<String>,
    /// The type of a pointer to each variable, by the text that names the variable.
    pointer_types: BTreeMap<String, String>,
    has_overrides: bool,
    is_in_main: bool,
}

fn pointer_type(space: Space, ty: &Type) -> String {
    match space {
        Space::Function => format!("ptr<function, {ty}>"),
        Space::Private => format!("ptr<private, {ty}>"),
    }
}

fn literal(ty: &Type, bits: u32) -> String {
    match ty {
        Type::Scalar(Scalar::Bool) => (bits != 0).to_string(),
        Type::Scalar(Scalar::I32) if (bits as i32) < 0 => format!("i32({})", bits as i32),
        Type::Scalar(Scalar::I32) => format!("{bits}i"),
        _ => format!("{bits}u"),
    }
}
