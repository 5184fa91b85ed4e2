//! Each compute entry point of the twins' WGSL, as a case of the stage `compute`.
//!
//! The inputs are random, and so they break what a twin counts on: indices repeat, and counts do not
//! add up. Some results then depend on a race, and are open. None may fail.

use refrast::Stage;
use refrast::golden::{Case, DeclaredInput};
use refrast::gpu::SUPPORT_SHADERS;
use refrast::reference::{Array, Random};
use refrast_pipeline::Shader;
use refrast_pipeline::reflect::{Interface, MemberScalar, ResourceOptions};

use crate::devices;
use crate::survey::{Named, Set};

pub const SET: Set = Set { name: "twins", cases, singles: cases, is_slow_to_compile: true };

/// Every integer input is below this, so that a product of four is below the length of a buffer.
const INTEGER_LIMIT: u32 = 6;
const BUFFER_LENGTH: usize = 640;
const TEXTURE_SIDE: usize = 16;

fn cases() -> Vec<Named> {
    let stage = Stage::named("compute").unwrap();
    let mut shaders: Vec<_> = Stage::all().map(|stage| stage.shader).collect();
    shaders.extend(SUPPORT_SHADERS);
    shaders.sort_by_key(|shader| shader.source);
    shaders.dedup_by_key(|shader| shader.source);
    shaders.sort_by_key(|shader| shader.name);

    let mut cases = Vec::new();
    for shader in shaders {
        let module = naga::front::wgsl::parse_str(shader.source).unwrap();
        let entries = module.entry_points.iter();
        for entry in entries.filter(|entry| entry.stage == naga::ShaderStage::Compute) {
            let name = format!("{}: {}", shader.name, entry.name);
            let case = case(shader.source, &entry.name);

            // On such inputs a loop need not end, and a driver would then hang.
            let job = stage.job(case.clone()).map_err(|error| error.to_string());
            match job
                .and_then(|job| job.twin(&devices::impatient()).map_err(|error| error.to_string()))
            {
                Ok(_) => cases.push(Named { name, case }),
                Err(error) => {
                    println!("{name} is left out: {}", error.lines().next().unwrap_or(""))
                }
            }
        }
    }
    assert!(cases.len() >= 40, "only {} entry points run", cases.len());
    cases
}

fn case(source: &str, entry_point: &str) -> Case {
    let shader = Shader::from_wgsl(source).unwrap();
    let interface = Interface::of_compute(&shader, Some(entry_point)).unwrap();
    let mut case = Case::new("compute")
        .with_param(Case::WGSL, source)
        .with_param("entry_point", entry_point)
        .with_param("workgroups", 1);

    let mut random = Random::new(0);
    for slot in interface.slots(&ResourceOptions::default()).iter().filter(|slot| !slot.is_optional)
    {
        let length = if slot.is_texture { TEXTURE_SIDE } else { BUFFER_LENGTH };
        let input = DeclaredInput::new(&slot.name, slot.scalar.array_type(), &slot.shape);
        let shape = input.shape_with(std::iter::repeat(length)).unwrap();
        let count = shape.iter().product();
        let array = match slot.scalar {
            MemberScalar::F32 | MemberScalar::F16 => {
                Array::from_elements(&shape, (0..count).map(|_| random.unit()).collect::<Vec<_>>())
            }
            _ => {
                // A lone integer is mostly a size or a count, which 0 would leave no work for.
                let least = if count <= 4 { 2 } else { 0 };
                let integers = (0..count).map(|_| least + random.below(INTEGER_LIMIT - least));
                Array::from_elements(&shape, integers.collect::<Vec<_>>())
            }
        };
        case = case.with_input(&slot.name, array);
    }
    case
}
