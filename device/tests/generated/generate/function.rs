//! Functions and calls. A function is made where it is first called, to fit what is in scope there.

use std::mem::{replace, take};

use super::place::{Purpose, holds};
use super::{Context, Generator, Phase, Spread, Variable};
use crate::tree::{Block, Expression, Function, Node, Operator, Parameter, Statement};
use crate::types::Type;

const MAX_CALL_DEPTH: u32 = 3;

/// What a caller has to know of a function.
#[derive(Clone, Debug)]
pub struct Signature {
    name: String,
    /// Each parameter, with the widest spread of its argument.
    parameters: Vec<(Parameter, Spread)>,
    result: Option<Type>,
    /// The spread of the result.
    spread: Spread,
    synchronizes: bool,
    /// The fuel that the body took.
    cost: i32,
}

impl Generator {
    pub(super) fn call_expression(&mut self, ty: &Type, spread: Spread) -> Option<Expression> {
        let spread = spread.min(self.context.ceiling);
        let fits = |signature: &Signature| {
            signature.result.as_ref() == Some(ty)
                && signature.spread <= spread
                && !signature.synchronizes
        };
        let signature = match self.known_function(fits) {
            Some(signature) => signature,
            None => self.new_function(Some(ty.clone()), spread, false)?,
        };
        let arguments = self.arguments(&signature)?;
        Some(Expression::apply(ty, Operator::Function(signature.name), arguments))
    }

    pub(super) fn call_statement(&mut self, block: &mut Block) {
        let may_synchronize = self.may_synchronize();
        let known = self.known_function(|signature| may_synchronize || !signature.synchronizes);
        let signature = known.or_else(|| {
            let result = self.one_in(2).then(|| self.value_type());
            let synchronizes = may_synchronize && self.one_in(2);
            self.new_function(result, Spread::Lane, synchronizes)
        });
        let Some(signature) = signature else { return };
        let Some(arguments) = self.arguments(&signature) else { return };

        match signature.result {
            Some(ty) if !self.one_in(8) => {
                let call = Expression::apply(&ty, Operator::Function(signature.name), arguments);
                self.bind(call, signature.spread, block);
            }
            _ => block.push(Statement::Call { name: signature.name, arguments }),
        }
    }

    /// Often a function that has been called before, if one fits.
    fn known_function(&mut self, fits: impl Fn(&Signature) -> bool) -> Option<Signature> {
        let mut candidates = self.signatures.clone();
        candidates.retain(|signature| fits(signature) && signature.cost <= self.fuel + 20);
        let signature = self.choose(&candidates).filter(|_| !self.one_in(4))?;
        self.fuel -= signature.cost;
        Some(signature)
    }

    fn new_function(
        &mut self,
        result: Option<Type>,
        spread: Spread,
        synchronizes: bool,
    ) -> Option<Signature> {
        if self.context.call_depth == MAX_CALL_DEPTH || self.fuel < 10 || spread == Spread::Constant
        {
            return None;
        }
        let parameters = self.parameters(spread);

        // Step into the function, with part of the fuel.
        let context = Context {
            ceiling: spread,
            synchronizes,
            phase: if synchronizes { Phase::Own } else { Phase::Unknown },
            returns: Some(if synchronizes { Spread::Workgroup } else { Spread::Lane }),
            result: result.clone(),
            call_depth: self.context.call_depth + 1,
            ..Context::default()
        };
        let caller_context = replace(&mut self.context, context);
        let caller_scope = take(&mut self.scope);
        let allowance = self.fuel.min(self.between(8, 50) as i32);
        let caller_fuel = replace(&mut self.fuel, allowance);

        let body = self.function_body(&parameters);

        // Step out.
        let cost = allowance - self.fuel;
        self.fuel = caller_fuel - cost;
        self.scope = caller_scope;
        self.context = caller_context;

        let name = self.name("f");
        self.functions.push(Function {
            name: name.clone(),
            parameters: parameters.iter().map(|(parameter, _)| parameter.clone()).collect(),
            result: result.clone(),
            body,
        });
        let signature = Signature { name, parameters, result, spread, synchronizes, cost };
        self.signatures.push(signature.clone());
        Some(signature)
    }

    /// Parameters that the caller has arguments for.
    fn parameters(&mut self, ceiling: Spread) -> Vec<(Parameter, Spread)> {
        let mut parameters = Vec::new();
        let mut lendable = self.lendable();
        for _ in 0..self.between(0, 3) {
            let name = self.name("x");
            if let Some(variable) = self.choose(&lendable)
                && !self.one_in(3)
            {
                lendable.retain(|other| other.owner != variable.owner);
                let ty = self.type_within(&variable.ty, Purpose::Point);
                parameters.push((Parameter { name, ty, pointer: variable.space }, ceiling));
            } else {
                let ty = self.value_type();
                parameters
                    .push((Parameter { name, ty, pointer: None }, self.spread().min(ceiling)));
            }
        }
        parameters
    }

    fn function_body(&mut self, parameters: &[(Parameter, Spread)]) -> Block {
        for (parameter, spread) in parameters {
            let Parameter { name, ty, pointer } = parameter;
            self.scope.push(match pointer {
                Some(_) => Variable::mutable(&format!("(*{name})"), ty, *pointer),
                None => Variable::local(name, ty, *spread),
            });
        }

        let mut body = Block::new();
        for variable in self.scope.clone() {
            if variable.assignable.is_some() && !self.one_in(4) {
                self.assign_to(&variable, &mut body);
            } else if self.one_in(2) {
                self.observe(&variable, &mut body);
            }
        }
        self.statements(&mut body, 4);
        if self.context.result.is_some() {
            body.push(self.return_statement());
        }
        body
    }

    /// The variables that a function may be given a pointer into. It may store anything there.
    fn lendable(&self) -> Vec<Variable> {
        let mut variables = self.assignable();
        variables.retain(|variable| variable.space.is_some() && variable.spread == Spread::Lane);
        variables
    }

    /// The arguments of a call, unless there is nothing for a pointer to point to.
    fn arguments(&mut self, signature: &Signature) -> Option<Vec<Expression>> {
        let mut lendable = self.lendable();
        let mut arguments = Vec::new();
        for (Parameter { ty, pointer, .. }, spread) in &signature.parameters {
            if pointer.is_none() {
                // One call may give a uniform value where another gives a varying one.
                let spread = self.spread().min(*spread);
                arguments.push(self.expression(ty, spread, 1));
                continue;
            }
            let mut candidates = lendable.clone();
            candidates.retain(|variable| {
                variable.space == *pointer && holds(&variable.ty, ty, Purpose::Point)
            });
            let variable = self.choose(&candidates)?;
            lendable.retain(|other| other.owner != variable.owner);
            let place = self.place_in(&variable, ty, Purpose::Point, *spread);
            arguments.push(Expression::new(ty, Node::AddressOf(place)));
        }
        Some(arguments)
    }
}
