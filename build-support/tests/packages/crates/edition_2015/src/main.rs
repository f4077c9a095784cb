//! Paths start at the crate's root, and other crates must be declared.

#![deny(warnings)]

extern crate same;
#[macro_use]
extern crate serde;
#[macro_use]
extern crate vmir_runtime;

mod jobs {
    use std::collections::BTreeMap;
    use units::Seconds;

    #[derive(Deserialize, Serialize)]
    #[serde(tag = "kind")]
    pub enum Job {
        Wait { busy: bool, pause: Seconds },
        Run { steps: BTreeMap<String, ::units::Seconds> },
    }

    #[derive(Deserialize, Serialize)]
    pub struct Queue {
        jobs: Vec<Job>,
        #[serde(default = "::units::usual")]
        pause: Seconds,
    }

    include_codecs!();
}

mod units {
    #[derive(Deserialize, Serialize)]
    pub struct Seconds(pub u32);

    pub fn usual() -> Seconds {
        Seconds(60)
    }

    // through serde: the field `0` is private
    #[derive(Deserialize, Serialize)]
    pub struct Secret(u8);
}

include_codecs!();

fn main() {
    let jobs = r#""jobs":[{"kind":"Wait","busy":true,"pause":1},{"kind":"Run","steps":{"a":2}}]"#;
    same::reads::<jobs::Queue>(&format!("{{{}}}", jobs), &format!(r#"{{{},"pause":60}}"#, jobs));
    same::keeps::<units::Secret>("1");
}
