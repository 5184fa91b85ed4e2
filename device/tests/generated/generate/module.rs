//! The outline of a program: its dispatch, types, module-scope declarations and entry point.

use std::mem::take;
use std::rc::Rc;

use refrast_pipeline::limits::MAX_WORKGROUP_BYTES;

use super::{Context, Generator, Mode, Phase, Spread, Variable, edgy_word};
use crate::tree::{
    Block, Expression, Global, GlobalKind, Interface, Operator, Program, Space, Wrap,
};
use crate::types::{BOOL, I32, Member, Scalar, Struct, Type, U32};

/// Sizes on both sides of a subgroup, of a block of lanes and of a batch.
const WORKGROUP_SIZES: [[u32; 3]; 16] = [
    [1, 1, 1],
    [2, 1, 1],
    [3, 1, 1],
    [7, 1, 1],
    [16, 1, 1],
    [32, 1, 1],
    [33, 1, 1],
    [64, 1, 1],
    [64, 1, 1],
    [65, 1, 1],
    [8, 8, 1],
    [1, 5, 1],
    [3, 5, 2],
    [4, 4, 8],
    [5, 7, 5],
    [256, 1, 1],
];

const WORKGROUP_COUNTS: [[u32; 3]; 8] =
    [[1, 1, 1], [2, 1, 1], [3, 1, 1], [5, 1, 1], [1, 3, 1], [2, 2, 2], [3, 2, 3], [37, 1, 1]];

/// The most scalars in a value of an array or a structure.
const MAX_SCALARS: u32 = 12;

/// SwiftShader takes up to a second to compile the zeroing of a larger array in workgroup memory.
const MAX_TILE_BYTES: u32 = 1024;

/// Where a type has to be valid.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Home {
    /// In a variable that the host does not see. It may hold booleans.
    Shader,
    Storage,
    /// In a uniform buffer, where arrays and structures keep to multiples of 16 bytes.
    Uniform,
}

impl Generator {
    pub(super) fn program(&mut self, seed: u64) -> Program {
        let workgroup_size = self.random.pick(&WORKGROUP_SIZES);
        let mut workgroups = self.random.pick(&WORKGROUP_COUNTS);
        let lanes: u32 = workgroup_size.iter().product();
        if self.mode == Mode::Ordered {
            // Enough batches for threads to overtake each other.
            workgroups[1] = (4096 / (lanes * workgroups[0] * workgroups[2])).max(2);
        }

        let interface = Interface {
            settings: self.composite(Home::Uniform),
            header: self.composite(Home::Storage),
            item: self.element(Home::Storage),
            cell: self.element(Home::Storage),
            tile: self.tile(lanes),
            board: self.element(Home::Shader),
        };
        self.composite(Home::Shader);
        self.name_inputs(&interface);
        self.name_shared_memory(&interface);

        let mut globals = self.constants();
        globals.extend(self.overrides());
        globals.extend(self.private_variables());
        let main = self.entry_point();
        Program {
            seed,
            workgroup_size,
            overrides_width: self.one_in(6),
            workgroups,
            structs: take(&mut self.structs),
            interface,
            globals,
            functions: take(&mut self.functions),
            main,
        }
    }

    fn entry_point(&mut self) -> Block {
        let synchronizes = self.one_in(3);
        let returns = if synchronizes { Spread::Workgroup } else { Spread::Lane };
        self.context = Context {
            ceiling: Spread::Lane,
            synchronizes,
            phase: Phase::Own,
            returns: self.one_in(3).then_some(returns),
            ..Context::default()
        };

        // The drivers' compilers take most of a portable program's time, and they take it by size.
        self.fuel = match self.mode {
            Mode::Portable => self.between(30, 120) as i32,
            Mode::Ordered | Mode::Wild => self.between(60, 400) as i32,
        };
        let mut body = Block::new();
        let word = Expression::named(&U32, "words[id]");
        self.bind(word, Spread::Lane, &mut body);
        for _ in 0..self.between(1, 2) {
            self.declare_variable(&mut body);
        }
        while self.fuel > 0 {
            self.statement(&mut body);
        }

        self.observe_at_exit(&mut body);
        body
    }

    /// The type of a new value.
    pub(super) fn value_type(&mut self) -> Type {
        if self.one_in(5) {
            let composites = self.composites.clone();
            return self.choose(&composites).unwrap_or(U32);
        }
        self.scalar_or_vector(Home::Shader)
    }

    fn scalar_or_vector(&mut self, home: Home) -> Type {
        let is_bool = home == Home::Shader && self.one_in(7);
        let scalar = if is_bool { Scalar::Bool } else { self.integer() };
        Type::with_width(scalar, self.random.pick(&[1, 1, 1, 1, 1, 2, 2, 3, 4]))
    }

    pub(super) fn integer(&mut self) -> Scalar {
        self.random.pick(&[Scalar::I32, Scalar::U32])
    }

    fn element(&mut self, home: Home) -> Type {
        if self.one_in(2) { self.composite(home) } else { self.scalar_or_vector(home) }
    }

    /// The type of an invocation's slot in workgroup memory.
    fn tile(&mut self, lanes: u32) -> Type {
        let ty = self.element(Home::Shader);
        let limit =
            if self.mode == Mode::Portable { MAX_TILE_BYTES } else { MAX_WORKGROUP_BYTES / 2 };
        if ty.stride() * lanes <= limit { ty } else { Type::Scalar(self.integer()) }
    }

    /// A new array or structure, which values may have from now on.
    fn composite(&mut self, home: Home) -> Type {
        loop {
            let struct_count = self.structs.len();
            let composite_count = self.composites.len();
            let ty = self.nested(home, 2);
            if ty.scalar_count() <= MAX_SCALARS {
                return ty;
            }
            self.structs.truncate(struct_count);
            self.composites.truncate(composite_count);
        }
    }

    /// An array or a structure with up to `depth` more of them inside each other.
    fn nested(&mut self, home: Home, depth: u32) -> Type {
        let ty = if self.one_in(2) {
            let mut element = self.part(home, depth);
            while home == Home::Uniform && !element.stride().is_multiple_of(16) {
                element = self.part(home, depth);
            }
            Type::Array(Rc::new(element), self.random.pick(&[1, 2, 2, 3, 3, 4, 5, 9]))
        } else {
            let members = (0..self.between(1, 4)).map(|_| self.member(home, depth)).collect();
            let fields = Rc::new(Struct { name: self.name("S"), members });
            self.structs.push(fields.clone());
            Type::Struct(fields)
        };
        self.composites.push(ty.clone());
        ty
    }

    fn part(&mut self, home: Home, depth: u32) -> Type {
        if depth > 0 && self.one_in(3) {
            return self.nested(home, depth - 1);
        }
        self.scalar_or_vector(home)
    }

    fn member(&mut self, home: Home, depth: u32) -> Member {
        let ty = self.part(home, depth);
        let mut align = self.one_in(4).then(|| ty.align().max(self.random.pick(&[8, 16, 32])));
        let mut size = self.one_in(4).then(|| ty.size() + 4 * self.between(0, 5));
        if home == Home::Uniform && ty.components().is_none() {
            align = Some(align.unwrap_or(ty.align()).max(16));
            size = Some(size.unwrap_or(ty.size()).next_multiple_of(16));
        }
        Member { ty, align, size }
    }

    /// Brings the read-only buffers and the built-in inputs into scope.
    fn name_inputs(&mut self, interface: &Interface) {
        let run_time_array = |root, element| Variable {
            wrap: Some(Wrap::ArrayLength),
            ..Variable::value(root, element, Spread::Dispatch)
        };
        self.globals.extend([
            Variable::value("settings", &interface.settings, Spread::Dispatch),
            Variable::value("input.header", &interface.header, Spread::Dispatch),
            Variable::value("arrayLength(&input.items)", &U32, Spread::Dispatch),
            run_time_array("input.items", &interface.item),
            run_time_array("words", &U32),
            Variable::value("lane", &U32, Spread::Lane),
            // Runs of neighbouring words, which an interpreter may load without a gather.
            Variable::value("input.items[id]", &interface.item, Spread::Lane),
            Variable::value("words[id]", &U32, Spread::Lane),
            Variable::value("words[lane + 3u]", &U32, Spread::Lane),
            Variable::value("words[2u * id + 1u]", &U32, Spread::Lane),
        ]);

        let triple = Type::Vector(Scalar::U32, 3);
        self.scope.extend([
            Variable::value("group_count", &triple, Spread::Dispatch),
            Variable::value("group_id", &triple, Spread::Workgroup),
            Variable::value("words[group]", &U32, Spread::Workgroup),
            Variable::value("input.items[group]", &interface.item, Spread::Workgroup),
            Variable::value("local_id", &triple, Spread::Lane),
            Variable::value("global_id", &triple, Spread::Lane),
        ]);
    }

    fn constants(&mut self) -> Vec<Global> {
        let mut constants = Vec::new();
        for _ in 0..self.between(0, 2) {
            let ty = self.element(Home::Shader);
            let name = self.name("C");
            self.globals.push(Variable::value(&name, &ty, Spread::Constant));
            let initializer = Some(self.constant(&ty));
            constants.push(Global { name, ty, kind: GlobalKind::Const, initializer });
        }
        constants
    }

    fn overrides(&mut self) -> Vec<Global> {
        let mut overrides: Vec<Global> = Vec::new();
        for number in 0..self.between(0, 2) {
            let ty = self.choose(&[BOOL, I32, U32, U32]).unwrap_or(U32);
            let name = self.name("O");
            self.globals.push(Variable::value(&name, &ty, Spread::Constant));

            // The default, which may come from another override.
            let mut initializer = (!self.one_in(3)).then(|| self.constant(&ty));
            if let Some(other) = overrides.last()
                && self.one_in(2)
            {
                let other = Expression::named(&other.ty, &other.name);
                initializer = Some(Expression::apply(&ty, Operator::Construct, vec![other]));
            }

            // The pipeline's value.
            let bits = edgy_word(&mut self.random);
            let value = match ty {
                BOOL => f64::from(bits & 1),
                I32 => f64::from(bits as i32),
                _ => f64::from(bits),
            };
            let value = (initializer.is_none() || self.one_in(2)).then_some(value);
            let id = self.one_in(3).then_some(100 * number);
            overrides.push(Global {
                name,
                ty,
                kind: GlobalKind::Override { id, value },
                initializer,
            });
        }
        overrides
    }

    fn private_variables(&mut self) -> Vec<Global> {
        let mut variables = Vec::new();
        for _ in 0..self.between(0, 3) {
            let ty = self.value_type();
            let name = self.name("g");
            // WGSL forbids a function to reach a variable both by its name and through a parameter.
            if self.one_in(2) {
                self.globals.push(Variable::mutable(&name, &ty, None));
            } else {
                self.scope.push(Variable::mutable(&name, &ty, Some(Space::Private)));
            }
            let initializer = (!self.one_in(4)).then(|| self.constant(&ty));
            variables.push(Global { name, ty, kind: GlobalKind::Private, initializer });
        }
        variables
    }
}
