//! Types that declare every third key of `twitter.json` and of `instruments.json`.

use serde::Deserialize;

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Timeline {
    pub statuses: Vec<Post>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Post {
    pub id: u64,
    pub truncated: bool,
    pub in_reply_to_user_id: Option<u32>,
    pub user: Author,
    pub retweeted_status: Option<Box<Post>>,
    pub favorite_count: u32,
    pub retweeted: bool,
    pub lang: String,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Author {
    pub id: u32,
    pub screen_name: String,
    pub url: Option<String>,
    pub followers_count: u32,
    pub created_at: String,
    pub time_zone: Option<String>,
    pub statuses_count: u32,
    pub is_translator: bool,
    pub profile_background_image_url: String,
    pub profile_image_url: String,
    pub profile_link_color: String,
    pub profile_text_color: String,
    pub default_profile_image: bool,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Score {
    pub instruments: Vec<Voice>,
    pub patterns: Vec<Bar>,
    pub samples: Vec<Recording>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Voice {
    pub default_filter_cutoff: u32,
    pub default_filter_resonance: u32,
    pub duplicate_check_type: u32,
    pub global_volume: u32,
    pub midi_bank: u32,
    pub midi_program: u32,
    pub note_map: Option<Vec<u32>>,
    pub pitch_pan_center: u32,
    pub random_cutoff_weight: u32,
    pub random_volume_weight: u32,
    pub volume_envelope: Curve,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Curve {
    pub loop_end: u32,
    pub release_node: u32,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Bar {
    pub name: String,
    pub rows_per_measure: u32,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Recording {
    pub c5_samplerate: u32,
    pub length: u32,
    pub name: String,
    pub sustain_start: u32,
    pub vibrato_sweep: u32,
}

vmir_runtime::include_codecs!("thirds");
