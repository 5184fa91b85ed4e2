//! Module-scope declarations, and the helpers that every program may use.

use std::collections::BTreeSet;

use super::workarounds::zeros;
use super::{Dialect, Printer, WRITE_DIGEST, pointer_type};
use crate::job::{TALLY_COLUMNS, TALLY_ROWS};
use crate::tree::{Expression, Function, Global, GlobalKind, Interface, Program, Space};
use crate::types::{Struct, Type, U32};

impl Printer {
    pub(super) fn declare(&mut self, name: &str, text: impl Into<String>) {
        self.declarations.insert(name.into(), text.into());
    }

    /// The names that the entry point needs. Leaving the others out keeps a shrunk program short.
    pub(super) fn used_declarations(&self) -> BTreeSet<&str> {
        let mut used = BTreeSet::new();
        let mut pending = vec!["main"];
        while let Some(name) = pending.pop() {
            if let Some(text) = self.declarations.get(name)
                && used.insert(name)
            {
                pending
                    .extend(text.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
            }
        }
        used
    }

    /// The bindings are those of `job::Job::buffers`.
    pub(super) fn declare_interface(&mut self, interface: &Interface) {
        let Interface { settings, header, item, cell, tile, board } = interface;
        let buffers = [
            ("uniform", "settings", settings.to_string()),
            ("storage", "input", "Input".into()),
            ("storage", "words", "array<u32>".into()),
            ("storage, read_write", "digests", "array<u32>".into()),
            ("storage, read_write", "cells", format!("array<{cell}>")),
            ("storage, read_write", "tallies", "Tallies".into()),
            ("storage, read_write", "list", "List".into()),
        ];
        for (binding, (space, name, ty)) in buffers.iter().enumerate() {
            self.declare(name, format!("@group(0) @binding({binding}) var<{space}> {name}: {ty};"));
        }
        self.declare("tile", format!("var<workgroup> tile: array<{tile}, LANES>;"));
        self.declare("board", format!("var<workgroup> board: {board};"));
        self.declare("group_tallies", "var<workgroup> group_tallies: GroupTallies;");
        for name in ["lane", "id", "digest"] {
            self.declare(name, format!("var<private> {name}: u32;"));
        }

        let table =
            |ty| format!("of_{ty}: array<array<atomic<{ty}>, {TALLY_COLUMNS}>, {TALLY_ROWS}>");
        let tables = format!("{}, {}", table("u32"), table("i32"));
        self.declare("GroupTallies", format!("struct GroupTallies {{ {tables} }}"));
        self.declare("Tallies", format!("struct Tallies {{ {tables}, own: array<Own> }}"));
        self.declare("Own", "struct Own { of_u32: atomic<u32>, of_i32: atomic<i32> }");
        self.declare("Input", format!("struct Input {{ header: {header}, items: array<{item}> }}"));
        self.declare("List", "struct List { length: atomic<u32>, entries: array<u32> }");

        // Each step is a bijection of the digest, so one wrong word always shows.
        let observe = "fn observe(word: u32) {\n\
            digest = (digest ^ (digest >> 15u)) * 0x2c1b3c6du + word + 1u;\n\
            }";
        self.declare("observe", observe);
        let append = "fn append(word: u32) {\n\
            let at = atomicAdd(&list.length, 1u);\n\
            if at < arrayLength(&list.entries) { list.entries[at] = word; }\n\
            }";
        self.declare("append", append);
    }

    pub(super) fn declare_struct(&mut self, fields: &Struct) {
        let mut members = Vec::new();
        for (number, member) in fields.members.iter().enumerate() {
            let align = member.align.map(|bytes| format!("@align({bytes}) ")).unwrap_or_default();
            let size = member.size.map(|bytes| format!("@size({bytes}) ")).unwrap_or_default();
            members.push(format!("{align}{size}m{number}: {}", member.ty));
        }
        self.declare(&fields.name, format!("struct {} {{ {} }}", fields.name, members.join(", ")));
    }

    pub(super) fn declare_global(&mut self, global: &Global) {
        let keyword = match global.kind {
            GlobalKind::Const => "const".into(),
            GlobalKind::Private => "var<private>".into(),
            GlobalKind::Override { id: Some(id), .. } => format!("@id({id}) override"),
            GlobalKind::Override { id: None, .. } => "override".into(),
        };
        if global.kind == GlobalKind::Private {
            self.pointer_types
                .insert(global.name.clone(), pointer_type(Space::Private, &global.ty));
        } else {
            self.constants.insert(global.name.clone());
        }
        let initializer = self.initializer(&global.ty, global.initializer.as_ref());
        self.declare(
            &global.name,
            format!("{keyword} {}: {}{initializer};", global.name, global.ty),
        );
    }

    /// What follows the type in the declaration of a variable.
    pub(super) fn initializer(&mut self, ty: &Type, value: Option<&Expression>) -> String {
        match value {
            Some(value) => format!(" = {}", self.expression(value)),
            None if self.dialect == Dialect::Driver => format!(" = {}", zeros(ty)),
            None => String::new(),
        }
    }

    pub(super) fn declare_function(&mut self, function: &Function) {
        let mut parameters = Vec::new();
        for parameter in &function.parameters {
            let mut ty = parameter.ty.to_string();
            if let Some(space) = parameter.pointer {
                ty = pointer_type(space, &parameter.ty);
                self.pointer_types.insert(format!("(*{})", parameter.name), ty.clone());
            }
            parameters.push(format!("{}: {ty}", parameter.name));
        }
        let parameters = parameters.join(", ");
        let result = function.result.as_ref().map(|ty| format!(" -> {ty}")).unwrap_or_default();
        let body = self.block(&function.body);
        let name = &function.name;
        self.declare(name, format!("fn {name}({parameters}){result} {{\n{body}}}"));
    }

    pub(super) fn declare_main(&mut self, program: &Program) {
        let [width, height, depth] = program.workgroup_size;
        let width = if program.overrides_width { "WIDTH".into() } else { width.to_string() };
        self.declare("WIDTH", "override WIDTH: u32;");
        self.declare("LANES", format!("const LANES = {}u;", program.lanes()));

        self.is_in_main = true;
        let body = self.block(&program.main);
        let main = format!(
            "@compute @workgroup_size({width}, {height}, {depth})\n\
            fn main(@builtin(local_invocation_index) local_index: u32,\n\
            @builtin(local_invocation_id) local_id: vec3u, @builtin(global_invocation_id) global_id: vec3u,\n\
            @builtin(workgroup_id) group_id: vec3u, @builtin(num_workgroups) group_count: vec3u) {{\n\
            let group = group_id.x + group_count.x * (group_id.y + group_count.y * group_id.z);\n\
            lane = local_index;\n\
            id = group * LANES + lane;\n\
            {body}{WRITE_DIGEST}}}"
        );
        self.declare("main", main);
    }

    /// A `u32` that depends on every scalar of `value`.
    pub(super) fn fold(&mut self, ty: &Type, value: &str) -> String {
        if let Type::Scalar(_) = ty {
            return if *ty == U32 { value.into() } else { format!("u32({value})") };
        }
        let mut terms = Vec::new();
        for (number, part) in ty.parts().iter().enumerate() {
            let access = match ty {
                Type::Struct(_) => format!("whole.m{number}"),
                _ => format!("whole[{number}]"),
            };
            // Odd, and different at each level of nesting.
            let factor = 0x9e37_79b1_u32.wrapping_pow(number as u32 * ty.scalar_count());
            terms.push(format!("{} * {factor}u", self.fold(part, &access)));
        }
        let name = format!("fold_{}", ty.identifier());
        let sum = terms.join(" + ");
        self.declare(&name, format!("fn {name}(whole: {ty}) -> u32 {{ return {sum}; }}"));
        format!("{name}({value})")
    }
}
