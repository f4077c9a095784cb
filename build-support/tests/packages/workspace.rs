//! A scratch workspace of the packages in `crates`, which share one target folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const USUAL: &str = r#"
serde = { version = "1", features = ["derive"] }
same.path = "../same"
vmir-runtime.path = '@RUNTIME'
"#;

/// Each member's name, the rest of its `[package]`, and what follows `[dependencies]`.
const MEMBERS: [(&str, &str, &str); 11] = [
    (
        "same",
        "edition = '2024'",
        "serde = '1'\nserde_json = '1'\nvmir-runtime.path = '@RUNTIME'",
    ),
    ("house", "edition = '2024'", "[lib]\nproc-macro = true"),
    (
        "library",
        "edition = '2021'",
        "serde = { version = '1', features = ['derive'] }\n[features]\nasked = []\nopen = []",
    ),
    (
        "awkward",
        "edition = '2021'",
        "serde = { version = '1', features = ['derive'] }\nsame.path = '../same'
        codecs = { package = 'vmir-runtime', path = '@RUNTIME' }",
    ),
    (
        "uncertain",
        "edition = '2024'",
        "@USUAL house.path = '../house'\nserde_json = '1'
        [features]\ndefault = ['short-names']\nshort-names = []\nshort_names = []",
    ),
    ("layout", "edition = '2024'", "@USUAL"),
    ("edition_2015", "edition = '2015'", "@USUAL"),
    (
        "edition_2018",
        "edition = '2018'\nrust-version = '1.56'",
        "@USUAL",
    ),
    ("without_std", "edition = '2021'", "@USUAL"),
    (
        "dependent",
        "edition = '2024'",
        "@USUAL library = { path = '../library', features = ['asked'] }",
    ),
    ("edited", "edition = '2024'", "@USUAL"),
];

/// The members that use no build script.
const HELPERS: [&str; 3] = ["same", "house", "library"];

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("packages");
    copy(&own.join("tests/packages/crates"), &folder);
    write(&folder.join("edited/src/main.rs"), "fn main() {}");
    fs::copy(own.join("../Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let names = MEMBERS.map(|(name, ..)| name);
    let workspace = format!("[workspace]\nresolver = '2'\nmembers = {names:?}\n");
    write(&folder.join("Cargo.toml"), &workspace);
    let test = std::env::current_exe().unwrap();
    // With the test's own time in it, a new compiler makes a new script.
    let script = format!(
        r#"// {:?}
        fn main() {{
            let mut test = std::process::Command::new({test:?});
            test.args(["--nocapture", "as_build_script"]);
            test.env("AS_BUILD_SCRIPT", std::fs::read_to_string("variant").unwrap());
            assert!(test.status().unwrap().success());
        }}"#,
        fs::metadata(&test).unwrap().modified().unwrap()
    );
    let runtime = own.with_file_name("runtime");
    for (name, package, rest) in MEMBERS {
        let rest = rest.replace("@USUAL", USUAL);
        let rest = rest.replace("@RUNTIME", runtime.to_str().unwrap());
        let manifest = format!("[package]\nname = '{name}'\n{package}\n[dependencies]\n{rest}\n");
        write(&folder.join(name).join("Cargo.toml"), &manifest);
        if !HELPERS.contains(&name) {
            write(&folder.join(name).join("build.rs"), &script);
            write(&folder.join(name).join("variant"), "");
        }
    }
    folder
});

pub struct Member {
    pub folder: PathBuf,
}

impl Member {
    pub fn new(name: &str) -> Self {
        Self {
            folder: FOLDER.join(name),
        }
    }

    pub fn write(&self, name: &str, text: &str) {
        write(&self.folder.join(name), text);
    }

    /// What Cargo and the program print on standard error; `Err` if either fails.
    pub fn run(&self) -> Result<String, String> {
        let output = Command::new(env!("CARGO"))
            .args([
                "run",
                "--offline",
                "--color=never",
                "--target-dir=../target",
            ])
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .current_dir(&self.folder)
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        match output.status.success() {
            true => Ok(said),
            false => Err(said),
        }
    }
}

/// Leaves a file alone if it holds this text, so that Cargo does not build it again.
fn write(path: &Path, text: &str) {
    if fs::read_to_string(path).ok().as_deref() != Some(text) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        return write(to, &fs::read_to_string(from).unwrap());
    }
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}
