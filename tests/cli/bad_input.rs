//! Bad input gets status 2 and a message with the file, the field and the cause, and writes nothing.

use refrast::golden::npy;
use refrast::reference::Array;

use crate::workspace::{TRI, Workspace};

const RASTER: &str = "stage = 'raster'\n[params]\nwidth = 8\nheight = 8\n[inputs]\n\
    positions = [[0, 0, 0, 1], [1, 0, 0, 1], [0, 1, 0, 1]]\n";

#[test]
fn a_bad_case_names_its_file_field_and_cause() {
    let here = Workspace::new();
    let factors = npy::encode(&Array::from_list(vec![[2.0f32; 4]; 5]));
    here.write("cut.npy", &factors[..factors.len() - 3]);
    here.save("flat.npy", &Array::from_list(vec![2.0f32; 4]));
    let with_factors = |source| TRI.replace("[[3.5, 2.0, 7.0, 4.0]]", source);
    let cases: &[(String, &[&str])] = &[
        (TRI[..41].into(), &["bad.toml:3:", "not valid TOML"]),
        (String::new(), &["`stage`", "missing"]),
        (format!("version = 2\n{TRI}"), &["version 2", "reads 1"]),
        (TRI.replace("tessellate", "tesselate"), &["did you mean `tessellate`"]),
        (TRI.replace("[params]", "[param]"), &["`param`", "did you mean `params`"]),
        (TRI.replace("domain", "domian"), &["`domian`", "did you mean `domain`"]),
        (TRI.replace("factors", "factor"), &["did you mean `factors`"]),
        (TRI.replace("\"tri\"", "\"hex\""), &["`domain`", "hex", "quad"]),
        (with_factors("[[1, 2, 3]]"), &["`factors`", "3"]),
        (with_factors("[[1, 2, 3, 4], [1]]"), &["`factors`", "row at [1]"]),
        (with_factors("[[1, 2, 3, 'x']]"), &["`factors`", "[0, 3]", "not a number"]),
        (with_factors("'gone.npy'"), &["`factors`", "gone.npy"]),
        (with_factors("'cut.npy'"), &["`factors`", "cut.npy", "truncated"]),
        (with_factors("'flat.npy'"), &["`factors`", "flat.npy", "[4]"]),
        (with_factors("{ generator = 'unifrom' }"), &["did you mean `uniform`"]),
        (
            with_factors("{ generator = 'uniform', shape = [1000000000000, 4] }"),
            &["`shape`", "limit"],
        ),
        (RASTER.replace("width = 8", "width = 0"), &["`width`", "0 is outside"]),
        (RASTER.replace("height = 8", "height = 1000000"), &["`height`", "16384"]),
        (RASTER.replace("width = 8", "width = -8"), &["`width`", "-8"]),
        (format!("{RASTER}indices = [[0, 1, 3]]"), &["`indices`", "3 at [0, 2]"]),
        (format!("{RASTER}indices = [[0, -1, 2]]"), &["`indices`", "[0, 1]", "does not fit"]),
        (format!("{RASTER}attributes = [[0, 0, 0, 0]]"), &["`attributes`", "3 in `positions`"]),
    ];
    for (text, parts) in cases {
        here.write("bad.toml", text);
        for line in
            ["eval bad.toml -o out", "export bad.toml -o out", "run bad.toml", "bless bad.toml"]
        {
            here.run(line, 2).warns(&["bad.toml"]).warns(parts);
        }
    }
    assert_eq!(here.files("."), ["./bad.toml", "./cut.npy", "./flat.npy"]);
}

#[test]
fn a_bad_model_or_call_leaves_the_old_picture() {
    let here = Workspace::new();
    here.write("out.png", "old");
    here.write("cut.bpt", "1\n3 3\n0 0 0\n");
    here.write("point.obj", "v 1 1 1\nf 1 1 1\n");
    here.write("a.stl", "solid");
    here.run("render cut.bpt -o out.png", 2).warns(&["cut.bpt:3", "truncated"]);
    here.run("render point.obj -o out.png", 2).warns(&["point.obj", "no extent"]);
    here.run("render a.stl -o out.png", 2).warns(&["a.stl", ".obj"]);
    here.run("render bezier -o out.png --size 0x9", 2).warns(&["`width`"]);
    here.run("render bezier -o out.jpg", 2).warns(&[".png"]);
    assert_eq!(here.read("out.png"), b"old");
    here.run("render hiz/even -o map.png", 0);
    here.run("render terrain --displacement map.png --size 8x8 -o map.png", 2)
        .warns(&["is an input"]);
}
