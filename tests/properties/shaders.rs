//! Every shader is core WGSL, and translates for the back ends that no test can run.

use std::path::Path;

use naga::back::pipeline_constants::process_overrides;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use refrast::Stage;
use refrast::gpu::{SUPPORT_SHADERS, Shader, wgpu};

const SPIRV_MAGIC: u32 = 0x0723_0203;

fn shaders() -> impl Iterator<Item = Shader> {
    Stage::all().map(|stage| stage.shader).chain(SUPPORT_SHADERS.iter().copied())
}

#[test]
fn each_translates_to_spirv_msl_and_hlsl() {
    for Shader { name, source, .. } in shaders() {
        let module = naga::front::wgsl::parse_str(source).expect(name);
        // Without `SUBGROUP`, so none can depend on a subgroup's size.
        let core = Capabilities::MULTISAMPLED_SHADING | Capabilities::LINEAR_INTERPOLATION;
        let info = Validator::new(ValidationFlags::all(), core).validate(&module).expect(name);
        // A back end takes no overrides, so each gets its default.
        let (module, info) =
            process_overrides(&module, &info, None, &Default::default()).expect(name);

        let spirv = spv::write_vec(&module, &info, &Default::default(), None).expect(name);
        assert_eq!(spirv[0], SPIRV_MAGIC, "{name}");

        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, metal) =
            msl::write_string(&module, &info, &options, &Default::default()).expect(name);
        assert!(
            metal.entry_point_names.iter().all(Result::is_ok),
            "{name}: {:?}",
            metal.entry_point_names
        );

        let mut text = String::new();
        let options = hlsl::Options::default();
        let pipeline = Default::default();
        let direct3d = hlsl::Writer::new(&mut text, &options, &pipeline)
            .write(&module, &info, None)
            .expect(name);
        assert!(
            direct3d.entry_point_names.iter().all(Result::is_ok),
            "{name}: {:?}",
            direct3d.entry_point_names
        );

        let shared = module
            .global_variables
            .iter()
            .filter(|(_, variable)| variable.space == naga::AddressSpace::WorkGroup);
        let bytes: u32 = shared
            .map(|(_, variable)| {
                module.types[variable.ty].inner.size(module.to_ctx()).next_multiple_of(16)
            })
            .sum();
        assert!(bytes <= wgpu::Limits::default().max_compute_workgroup_storage_size, "{name}");
    }
}

#[test]
fn no_file_of_wgsl_is_left_out() {
    fn visit(path: &Path) -> usize {
        if let Ok(entries) = path.read_dir() {
            return entries.map(|entry| visit(&entry.unwrap().path())).sum();
        }
        let text = std::fs::read_to_string(path).unwrap();
        let is_wgsl = path.extension().is_some_and(|extension| extension == "wgsl");
        assert!(
            !is_wgsl || shaders().any(|shader| shader.source.contains(&text)),
            "{}",
            path.display()
        );
        is_wgsl.into()
    }
    assert!(visit(&Path::new(env!("CARGO_MANIFEST_DIR")).join("gpu/src")) > Stage::all().count());
}
