//! Calling one WGSL function from Rust, with no GPU.

#[cfg(test)]
mod tests;
mod value;

use refrast_reference::{Arrays, InputError};
pub use value::Value;
use value::{Leaf, Words};

use crate::reflect::{Interface, Member, MemberScalar, ResourceOptions, Resources};
use crate::{ComputePass, ComputePipeline, Error, Settings, Shader};

/// A function of a shader, compiled to run on arrays of arguments.
///
/// Its results are the reference device's, and so have the same bits on every machine.
///
/// ```
/// use refrast_pipeline::Function;
/// use refrast_reference::glam::Vec2;
///
/// let wgsl = "fn inside(point: vec2f, radius: f32) -> bool { return length(point) < radius; }";
/// let inside = Function::from_wgsl(wgsl, "inside")?;
/// let results: Vec<bool> = inside.call_each(&[(Vec2::ONE, 1.0f32), (Vec2::ONE, 2.0)])?;
/// assert_eq!(results, [false, true]);
/// # Ok::<(), refrast_pipeline::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Function {
    name: String,
    interface: Interface,
    pipeline: ComputePipeline,
    variables: Arrays,
    options: ResourceOptions,
}

impl Function {
    /// Compiles the function `name` of this WGSL.
    ///
    /// # Errors
    /// As for [`Shader::from_wgsl`] and [`new`](Self::new).
    pub fn from_wgsl(source: &str, name: &str) -> Result<Self, Error> {
        Self::new(&Shader::from_wgsl(source)?, name, &[])
    }

    /// Compiles the function `name`. `constants` gives values to overrides, as for a pipeline.
    ///
    /// # Errors
    /// As for [`Interface::of_function`] and [`ComputePipeline::new`].
    pub fn new(shader: &Shader, name: &str, constants: &[(&str, f64)]) -> Result<Self, Error> {
        let interface = Interface::of_function(shader, name)?;
        let pipeline =
            ComputePipeline::new(&interface.shader, interface.main.as_deref(), constants)?;
        let options = ResourceOptions::default();
        Ok(Self { name: name.into(), interface, pipeline, variables: Arrays::new(), options })
    }

    /// This function with the contents of the buffers and textures that it uses, by their names.
    pub fn with_variables(self, variables: Arrays, options: ResourceOptions) -> Self {
        Self { variables, options, ..self }
    }

    /// Calls the function once. See [`Value`] for the types.
    ///
    /// # Errors
    /// As for [`call_each`](Self::call_each).
    pub fn call<A: Value, R: Value>(&self, arguments: A) -> Result<R, Error> {
        self.call_each(&[arguments])?.pop().ok_or(Error::Panicked)
    }

    /// Calls the function once for each element of `arguments`. See [`Value`] for the types.
    ///
    /// `R` is what the function returns, followed by what it leaves behind each pointer argument.
    ///
    /// # Errors
    /// [`Error::Resource`] if `A` or `R` does not match the function, a value does not fit an `f16`,
    /// or a variable that it uses was not given. [`Error::EndlessLoop`] if a call does not end.
    pub fn call_each<A: Value, R: Value>(&self, arguments: &[A]) -> Result<Vec<R>, Error> {
        let [inputs, outputs] = self.interface.call_members();
        self.check::<A>("takes", inputs)?;
        self.check::<R>("gives", outputs)?;
        if arguments.is_empty() {
            return Ok(Vec::new());
        }

        // Step 1: an array for each leaf of the arguments.
        let mut columns = vec![Vec::new(); inputs.len()];
        for argument in arguments {
            argument.push(&mut columns);
        }
        let mut arrays = Arrays::new();
        for (member, words) in inputs.iter().zip(columns) {
            let shape = [&[arguments.len()], &member.shape[1..]].concat();
            arrays.insert(&member.name, member.scalar.array(&shape, words).map_err(refusal)?);
        }

        // Step 2: the results, from an array for each of their leaves. Without arguments, there is
        // one call, which stands for all.
        let results = self.call_arrays(arrays)?;
        let mut columns: Vec<Words> = Vec::new();
        for member in outputs {
            let array = results.require(&member.name).map_err(refusal)?;
            let words = member.scalar.words(&member.name, array).map_err(refusal)?;
            columns.push(words.repeat(arguments.len() / array.shape()[0]).into_iter());
        }
        Ok(arguments.iter().map(|_| R::pull(&mut columns)).collect())
    }

    /// Calls the function on arrays that have the names of its arguments and a leading axis N. The
    /// outputs are those of [`Interface::of_function`].
    ///
    /// # Errors
    /// [`Error::Resource`] if an array is missing or does not fit, and [`Error::EndlessLoop`] if a
    /// call does not end.
    pub fn call_arrays(&self, arguments: Arrays) -> Result<Arrays, Error> {
        let inputs = arguments.with_all(self.variables.clone());
        let resources = Resources::new(&self.interface, &inputs, &self.options).map_err(refusal)?;
        let workgroups = resources.workgroups().unwrap_or([1; 3]);
        let mut pass = ComputePass::new(&self.pipeline, resources.bindings(), workgroups);
        pass.immediates = resources.immediates().to_vec();
        pass.run(&Settings::default())?;
        resources.outputs().map_err(refusal)
    }

    /// Refuses a type whose leaves are not these `members`, which the function `takes` or `gives`.
    fn check<T: Value>(&self, verb: &str, members: &[Member]) -> Result<(), Error> {
        let leaf = |member: &Member| {
            let is_half = member.scalar == MemberScalar::F16;
            let scalar = if is_half { MemberScalar::F32 } else { member.scalar };
            Leaf { scalar, shape: member.shape[1..].to_vec() }
        };
        if members.iter().map(leaf).eq(T::leaves()) {
            return Ok(());
        }
        let wanted = members.iter().map(|member| format!("{}: {}", member.name, leaf(member)));
        let given: Vec<_> = T::leaves().iter().map(Leaf::to_string).collect();
        Err(Error::Resource(format!(
            "`{}` {verb} ({}), but `{}` is ({})",
            self.name,
            wanted.collect::<Vec<_>>().join(", "),
            std::any::type_name::<T>(),
            given.join(", ")
        )))
    }
}

fn refusal(error: InputError) -> Error {
    Error::Resource(error.to_string())
}
