//! The whole of `instruments.json`.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Song {
    pub graphstate: Option<String>,
    pub instruments: Vec<Instrument>,
    pub message: Option<String>,
    pub name: String,
    pub orderlist: Option<String>,
    pub patterns: Vec<Pattern>,
    pub pluginstate: Option<String>,
    pub samples: Vec<Sample>,
    pub version: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instrument {
    pub default_filter_cutoff: u32,
    pub default_filter_cutoff_enabled: bool,
    pub default_filter_mode: u32,
    pub default_filter_resonance: u32,
    pub default_filter_resonance_enabled: bool,
    pub default_pan: u32,
    pub duplicate_check_type: u32,
    pub duplicate_note_action: u32,
    pub fadeout: u32,
    pub global_volume: u32,
    pub graph_insert: u32,
    pub legacy_filename: String,
    pub midi_bank: u32,
    pub midi_channel: u32,
    pub midi_drum_set: u32,
    pub midi_program: u32,
    pub name: String,
    pub new_note_action: u32,
    pub note_map: Option<Vec<u32>>,
    pub panning_envelope: Envelope,
    pub pitch_envelope: Envelope,
    pub pitch_pan_center: u32,
    pub pitch_pan_separation: i32,
    pub pitch_to_tempo_lock: u32,
    pub random_cutoff_weight: u32,
    pub random_pan_weight: u32,
    pub random_resonance_weight: u32,
    pub random_volume_weight: u32,
    pub sample_map: Option<Vec<u32>>,
    pub tuning: Option<String>,
    pub volume_envelope: Envelope,
    pub volume_ramp_down: u32,
    pub volume_ramp_up: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub loop_end: u32,
    pub loop_start: u32,
    pub nodes: Vec<EnvelopeNode>,
    pub release_node: u32,
    pub sustain_end: u32,
    pub sustain_start: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EnvelopeNode {
    pub tick: u16,
    pub value: u8,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    pub data: Option<Vec<Note>>,
    pub name: String,
    pub rows: u32,
    pub rows_per_beat: u32,
    pub rows_per_measure: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub channel: u8,
    pub fxcmd: u8,
    pub fxparam: u8,
    pub instr: u8,
    pub note: u8,
    pub row: u16,
    pub volcmd: u8,
    pub volval: u8,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub c5_samplerate: u32,
    pub global_volume: u32,
    pub legacy_filename: String,
    pub length: u32,
    pub loop_end: u32,
    pub loop_start: u32,
    pub name: String,
    pub pan: u32,
    pub sustain_end: u32,
    pub sustain_start: u32,
    pub vibrato_depth: u32,
    pub vibrato_rate: u32,
    pub vibrato_sweep: u32,
    pub vibrato_type: u32,
    pub volume: u32,
}

vmir_runtime::include_codecs!("instruments");
