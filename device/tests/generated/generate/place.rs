//! Choosing a variable, and a path into it.

use super::{Generator, Mode, Phase, Sharing, Spread, Variable};
use crate::tree::{Place, Step, Wrap};
use crate::types::{Type, U32};

const COMPONENT_NAMES: [char; 4] = ['x', 'y', 'z', 'w'];

/// What a place is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It may be a swizzle.
    Read,
    /// It may be one component of a vector.
    Write,
    /// It has to have an address.
    Point,
}

/// Whether a value of the type `whole` is, or has, a place of the type `wanted`.
pub fn holds(whole: &Type, wanted: &Type, purpose: Purpose) -> bool {
    match whole {
        _ if whole == wanted => true,
        Type::Scalar(_) => false,
        Type::Vector(scalar, _) => match purpose {
            Purpose::Read => wanted.components().is_some_and(|(other, _)| other == *scalar),
            Purpose::Write => *wanted == Type::Scalar(*scalar),
            Purpose::Point => false,
        },
        Type::Array(element, _) => holds(element, wanted, purpose),
        Type::Struct(fields) => {
            fields.members.iter().any(|member| holds(&member.ty, wanted, purpose))
        }
    }
}

impl Generator {
    /// What may be read here and varies no more than `spread`.
    pub(super) fn readable(&self, spread: Spread) -> impl Iterator<Item = &Variable> {
        let is_shared =
            self.mode == Mode::Wild || matches!(self.context.phase, Phase::Gather | Phase::Lead);
        self.globals.iter().chain(&self.scope).filter(move |variable| {
            variable.spread <= spread && (variable.sharing != Sharing::AnySlot || is_shared)
        })
    }

    /// What may be assigned to here.
    pub(super) fn assignable(&self) -> Vec<Variable> {
        let phase = self.context.phase;
        let may_assign = |variable: &&Variable| {
            let is_race_free = match variable.sharing {
                Sharing::None => true,
                Sharing::OwnSlot => matches!(phase, Phase::Own | Phase::Lead),
                Sharing::AnySlot | Sharing::Board => phase == Phase::Lead,
            };
            variable.assignable >= Some(self.context.flow)
                && (is_race_free || self.mode == Mode::Wild)
        };
        self.globals.iter().chain(&self.scope).filter(may_assign).cloned().collect()
    }

    pub(super) fn place_to_read(&mut self, ty: &Type, spread: Spread) -> Option<Place> {
        // Prefer what the program has computed, and what varies as much as was asked for.
        let mut candidates = Vec::new();
        for variable in self.readable(spread) {
            if holds(&variable.ty, ty, Purpose::Read) {
                let is_computed = variable.is_local || self.written.contains(&variable.owner);
                let weight = if is_computed { 12 } else { 1 };
                let factor = if variable.spread == spread { 4 } else { 1 };
                candidates.push((weight * factor, variable.clone()));
            }
        }
        let variable = self.weighted(&candidates)?;
        Some(self.place_in(&variable, ty, Purpose::Read, spread))
    }

    /// The type of `whole`, or of some place inside it.
    pub(super) fn type_within(&mut self, whole: &Type, purpose: Purpose) -> Type {
        let has_no_address = purpose == Purpose::Point && matches!(whole, Type::Vector(..));
        if has_no_address || self.one_in(3) {
            return whole.clone();
        }
        match self.choose(&whole.parts()) {
            Some(part) => self.type_within(&part, purpose),
            None => whole.clone(),
        }
    }

    /// A place of the type `wanted` in `variable`, which has to hold one. Its indices vary up to `spread`.
    pub(super) fn place_in(
        &mut self,
        variable: &Variable,
        wanted: &Type,
        purpose: Purpose,
        spread: Spread,
    ) -> Place {
        if purpose != Purpose::Read {
            self.written.push(variable.owner.clone());
        }
        let mut place = Place::whole(&variable.root);
        if let Some(wrap) = variable.wrap {
            place.steps.push(self.index(wrap, spread));
        }

        let mut ty = variable.ty.clone();
        while ty != *wanted {
            let mut parts = ty.parts();
            parts.retain(|part| holds(part, wanted, purpose));
            let part = self.choose(&parts).unwrap_or_else(|| wanted.clone());
            place.steps.push(self.step_to_part(&ty, &part, spread));
            ty = part;
        }
        place
    }

    /// A step from `whole` to a member, element, component or swizzle of the type `part`.
    pub(super) fn step_to_part(&mut self, whole: &Type, part: &Type, spread: Spread) -> Step {
        match (whole, part) {
            (Type::Vector(_, width), Type::Vector(_, count)) => self.swizzle(*width, *count),
            (Type::Vector(_, width), _) if !self.one_in(4) => self.swizzle(*width, 1),
            (Type::Vector(_, length) | Type::Array(_, length), _) => {
                if self.one_in(3) || self.fuel <= 0 {
                    return Step::Element(self.random.below(*length));
                }
                let wrap = if self.one_in(5) { Wrap::Clamp } else { Wrap::Remainder };
                self.index(wrap(*length), spread)
            }
            _ => {
                let parts = whole.parts();
                let members: Vec<_> = (0..parts.len()).filter(|&at| parts[at] == *part).collect();
                Step::Member(format!("m{}", self.random.pick(&members)))
            }
        }
    }

    fn swizzle(&mut self, width: u32, count: u32) -> Step {
        let names = &COMPONENT_NAMES[..width as usize];
        Step::Member((0..count).map(|_| self.random.pick(names)).collect())
    }

    pub(super) fn index(&mut self, wrap: Wrap, spread: Spread) -> Step {
        self.fuel -= 3;
        let spread = if self.one_in(3) { self.spread().min(spread) } else { spread };
        let depth = u32::from(self.one_in(5));
        let index = self.expression(&U32, spread, depth);
        let is_wild = self.mode == Mode::Wild && self.one_in(2);
        Step::Index(index, if is_wild { Wrap::None } else { wrap })
    }
}
