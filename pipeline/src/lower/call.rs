//! Calls, all of which are inlined. WGSL has no recursion.

use naga::valid::FunctionInfo;
use naga::{Expression, Function, Handle};

use super::flow::Scalars;
use super::{Frame, Lowering, Value};
use crate::Error;

impl<'a> Lowering<'a> {
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'a>,
        function: Handle<Function>,
        arguments: &[Handle<Expression>],
    ) -> Result<Scalars, Error> {
        let arguments = arguments.iter().map(|&argument| self.value(frame, argument));
        let arguments = arguments.collect::<Result<_, _>>()?;
        self.inline(&self.module.functions[function], &self.info[function], arguments)
    }

    /// Lowers the body of `function` here, and gives what it returns.
    pub(super) fn inline(
        &mut self,
        function: &'a Function,
        info: &'a FunctionInfo,
        arguments: Vec<Value>,
    ) -> Result<Scalars, Error> {
        self.spend(function.expressions.len())?;
        let caller_site = self.builder.site;
        let caller_slots = self.private_slots_in_use;
        self.builder.site.function = self.function_index(function);

        // The returned value is a variable that outlives the call, and `return` is a jump.
        let result = match &function.result {
            Some(result) => self.zeros(self.types.inner(result.ty))?,
            None => Scalars::default(),
        };
        self.flow.variables.push(result);
        let mut frame = Frame {
            function,
            info,
            arguments,
            locals: Vec::new(),
            values: vec![None; function.expressions.len()],
            result: self.flow.variables.len() - 1,
            return_target: self.flow.open(&mut self.builder),
            break_target: None,
            continue_target: None,
        };

        for (_, local) in function.local_variables.iter() {
            let initial = local.init.map(|init| self.scalars(&mut frame, init)).transpose()?;
            let pointer = self.declare_own(local.ty, initial)?;
            frame.locals.push(pointer);
        }
        self.block(&mut frame, &function.body)?;
        self.flow.close(&mut self.builder);

        self.builder.site = caller_site;
        self.private_slots_in_use = caller_slots;
        Ok(self.flow.variables.pop().unwrap_or_default())
    }

    /// The place of a function's name in the interface.
    fn function_index(&mut self, function: &Function) -> u32 {
        let names = &mut self.interface.functions;
        let name = function.name.as_deref().unwrap_or_default();
        let index = *self.function_indices.entry(name.into()).or_insert(names.len());
        if index == names.len() {
            names.push(name.into());
        }
        index as u32
    }
}
