//! Shards, reports and expectations files.

use crate::workspace::{TRI, Workspace};

#[test]
fn shards_part_the_cases_and_merge_into_the_whole() {
    let here = Workspace::new();
    let ids = |line: &str| here.run(line, 0).out.lines().map(String::from).collect::<Vec<_>>();
    let parts = [1, 2, 3].map(|k| ids(&format!("list --shard {k}/3")));
    let mut joined = parts.concat();
    let mut all = ids("list");
    joined.sort();
    all.sort();
    assert_eq!(joined, all);
    assert!(parts.iter().all(|part| part.len() > all.len() / 5));
    assert!(ids("list hiz --shard 2/3").iter().all(|id| parts[1].contains(id)));

    here.write("1.json", here.run("run hiz --shard 1/2 --json", 0).out);
    here.run("run hiz --shard 2/2 --report 2", 0);
    assert_eq!(here.run("merge 1.json 2 --json", 0).json()["passed"], 2 * ids("list hiz").len());
    here.run("merge 1.json", 2).warns(&["2/2 is missing"]);
    here.run("run --shard 0/2", 2).warns(&["K from 1 to N"]);
    here.write("later.json", r#"{"version": 2}"#);
    here.run("merge later.json", 2).warns(&["version 2"]);
}

#[test]
#[cfg(unix)]
fn a_hostile_name_stays_text_and_names_no_file() {
    let here = Workspace::new();
    here.write("cases/<script>alert(1)&\u{1}.toml", TRI);
    // A twin skips a target that is wider than WebGPU's default limit.
    let wide = "stage = 'raster'\n[params]\nwidth = 9000\nheight = 1\n\
        [inputs]\npositions = [[-1, -1, 0.5, 1], [3, -1, 0.5, 1], [-1, 3, 0.5, 1]]";
    here.write("cases/wide.toml", wide);
    here.run("run cases/../cases --report out --junit out.xml", 1);
    assert_eq!(here.files("out"), ["out/index.html", "out/report.json"]);
    let page = String::from_utf8(here.read("out/index.html")).unwrap();
    let xml = String::from_utf8(here.read("out.xml")).unwrap();
    assert!(page.contains("alert(1)") && !page.contains("<script>alert"));
    assert!(
        xml.contains("&lt;script&gt;alert(1)&amp;.toml")
            && xml.contains("<failure")
            && xml.contains("<skipped")
    );
}

#[test]
fn a_pending_golden_has_both_pictures() {
    let here = Workspace::new();
    here.write("a.toml", TRI);
    here.run("bless a.toml", 0);
    here.write("a.toml", TRI.replace("3.5", "9.5"));
    let pictures = &here.run("run a.toml --report out --json", 1).json()["cases"][0]["pictures"];
    assert!(
        pictures["expected"].is_string()
            && pictures["got"].is_string()
            && pictures["expected"] != pictures["got"]
    );
}

#[test]
fn a_bad_expectations_file_is_refused_with_its_line() {
    let here = Workspace::new();
    let entry = "version = 1\n[[expect]]\ncase = 'hiz'\nstatus = 'fail'\n";
    for (text, parts) in [
        (entry.into(), ["e.toml:2", "`reason`"]),
        (format!("{entry}reason = ' '"), ["entry 1", "`reason`"]),
        (format!("{entry}reason = 'x'\nadaptor = 'y'"), ["e.toml:6", "`adaptor`"]),
        ("version = 2\nnew = 1".into(), ["e.toml", "version 2"]),
    ] {
        here.write("e.toml", text);
        here.run("run hiz/even --expectations e.toml", 2).warns(&parts);
    }
}
