//! The whole of `twitter.json`, with strings that borrow from the input.

use serde::Deserialize;
use std::borrow::Cow;

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Twitter<'a> {
    #[serde(borrow)]
    pub statuses: Vec<Status<'a>>,
    #[serde(borrow)]
    pub search_metadata: SearchMetadata<'a>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Status<'a> {
    #[serde(borrow)]
    pub metadata: Metadata<'a>,
    #[serde(borrow)]
    pub created_at: Cow<'a, str>,
    pub id: u64,
    #[serde(borrow)]
    pub id_str: Cow<'a, str>,
    #[serde(borrow)]
    pub text: Cow<'a, str>,
    #[serde(borrow)]
    pub source: Cow<'a, str>,
    pub truncated: bool,
    pub in_reply_to_status_id: Option<u64>,
    #[serde(borrow)]
    pub in_reply_to_status_id_str: Option<Cow<'a, str>>,
    pub in_reply_to_user_id: Option<u32>,
    #[serde(borrow)]
    pub in_reply_to_user_id_str: Option<Cow<'a, str>>,
    #[serde(borrow)]
    pub in_reply_to_screen_name: Option<Cow<'a, str>>,
    #[serde(borrow)]
    pub user: User<'a>,
    pub geo: (),
    pub coordinates: (),
    pub place: (),
    pub contributors: (),
    #[serde(borrow)]
    pub retweeted_status: Option<Box<Status<'a>>>,
    pub retweet_count: u32,
    pub favorite_count: u32,
    #[serde(borrow)]
    pub entities: StatusEntities<'a>,
    pub favorited: bool,
    pub retweeted: bool,
    pub possibly_sensitive: Option<bool>,
    #[serde(borrow)]
    pub lang: Cow<'a, str>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Metadata<'a> {
    #[serde(borrow)]
    pub result_type: Cow<'a, str>,
    #[serde(borrow)]
    pub iso_language_code: Cow<'a, str>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct User<'a> {
    pub id: u32,
    #[serde(borrow)]
    pub id_str: Cow<'a, str>,
    #[serde(borrow)]
    pub name: Cow<'a, str>,
    #[serde(borrow)]
    pub screen_name: Cow<'a, str>,
    #[serde(borrow)]
    pub location: Cow<'a, str>,
    #[serde(borrow)]
    pub description: Cow<'a, str>,
    #[serde(borrow)]
    pub url: Option<Cow<'a, str>>,
    #[serde(borrow)]
    pub entities: UserEntities<'a>,
    pub protected: bool,
    pub followers_count: u32,
    pub friends_count: u32,
    pub listed_count: u32,
    #[serde(borrow)]
    pub created_at: Cow<'a, str>,
    pub favourites_count: u32,
    pub utc_offset: Option<i32>,
    #[serde(borrow)]
    pub time_zone: Option<Cow<'a, str>>,
    pub geo_enabled: bool,
    pub verified: bool,
    pub statuses_count: u32,
    #[serde(borrow)]
    pub lang: Cow<'a, str>,
    pub contributors_enabled: bool,
    pub is_translator: bool,
    pub is_translation_enabled: bool,
    #[serde(borrow)]
    pub profile_background_color: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_background_image_url: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_background_image_url_https: Cow<'a, str>,
    pub profile_background_tile: bool,
    #[serde(borrow)]
    pub profile_image_url: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_image_url_https: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_banner_url: Option<Cow<'a, str>>,
    #[serde(borrow)]
    pub profile_link_color: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_sidebar_border_color: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_sidebar_fill_color: Cow<'a, str>,
    #[serde(borrow)]
    pub profile_text_color: Cow<'a, str>,
    pub profile_use_background_image: bool,
    pub default_profile: bool,
    pub default_profile_image: bool,
    pub following: bool,
    pub follow_request_sent: bool,
    pub notifications: bool,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct UserEntities<'a> {
    #[serde(borrow)]
    pub url: Option<Links<'a>>,
    #[serde(borrow)]
    pub description: Links<'a>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Links<'a> {
    #[serde(borrow)]
    pub urls: Vec<Link<'a>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Link<'a> {
    #[serde(borrow)]
    pub url: Cow<'a, str>,
    #[serde(borrow)]
    pub expanded_url: Cow<'a, str>,
    #[serde(borrow)]
    pub display_url: Cow<'a, str>,
    pub indices: (u8, u8),
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct StatusEntities<'a> {
    #[serde(borrow)]
    pub hashtags: Vec<Hashtag<'a>>,
    #[serde(borrow)]
    pub symbols: Vec<Hashtag<'a>>,
    #[serde(borrow)]
    pub urls: Vec<Link<'a>>,
    #[serde(borrow)]
    pub user_mentions: Vec<Mention<'a>>,
    #[serde(borrow)]
    pub media: Option<Vec<Media<'a>>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Hashtag<'a> {
    #[serde(borrow)]
    pub text: Cow<'a, str>,
    pub indices: (u8, u8),
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Mention<'a> {
    #[serde(borrow)]
    pub screen_name: Cow<'a, str>,
    #[serde(borrow)]
    pub name: Cow<'a, str>,
    pub id: u32,
    #[serde(borrow)]
    pub id_str: Cow<'a, str>,
    pub indices: (u8, u8),
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Media<'a> {
    pub id: u64,
    #[serde(borrow)]
    pub id_str: Cow<'a, str>,
    pub indices: (u8, u8),
    #[serde(borrow)]
    pub media_url: Cow<'a, str>,
    #[serde(borrow)]
    pub media_url_https: Cow<'a, str>,
    #[serde(borrow)]
    pub url: Cow<'a, str>,
    #[serde(borrow)]
    pub display_url: Cow<'a, str>,
    #[serde(borrow)]
    pub expanded_url: Cow<'a, str>,
    #[serde(rename = "type")]
    #[serde(borrow)]
    pub kind: Cow<'a, str>,
    #[serde(borrow)]
    pub sizes: Sizes<'a>,
    pub source_status_id: Option<u64>,
    #[serde(borrow)]
    pub source_status_id_str: Option<Cow<'a, str>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Sizes<'a> {
    #[serde(borrow)]
    pub medium: Size<'a>,
    #[serde(borrow)]
    pub small: Size<'a>,
    #[serde(borrow)]
    pub thumb: Size<'a>,
    #[serde(borrow)]
    pub large: Size<'a>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Size<'a> {
    pub w: u16,
    pub h: u16,
    #[serde(borrow)]
    pub resize: Cow<'a, str>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct SearchMetadata<'a> {
    pub completed_in: f64,
    pub max_id: u64,
    #[serde(borrow)]
    pub max_id_str: Cow<'a, str>,
    #[serde(borrow)]
    pub next_results: Cow<'a, str>,
    #[serde(borrow)]
    pub query: Cow<'a, str>,
    #[serde(borrow)]
    pub refresh_url: Cow<'a, str>,
    pub count: u8,
    pub since_id: u64,
    #[serde(borrow)]
    pub since_id_str: Cow<'a, str>,
}

vmir_runtime::include_codecs!("borrowed");
