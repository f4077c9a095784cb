//! A JSON key is one string, so its codec gets a source or a sink of one scalar.

use super::json::sink::{Frame, JsonSink};
use super::json::source::JsonSource;
use crate::basics::context::Step;
use crate::basics::token::Scalar;
use crate::contracts::map_key::{KeySink, KeySource, ReadKeys, WriteKeys};

impl<'de> ReadKeys<'de> for JsonSource<'de> {
    type KeyReader = KeySource<'de>;

    #[inline]
    fn read_key<T>(
        &mut self,
        key: &Scalar<'de>,
        decode: impl FnOnce(&mut KeySource<'de>) -> Step<T>,
    ) -> Step<T> {
        KeySource::read_for(self, key, decode)
    }
}

impl<const PRETTY: bool> WriteKeys<Frame> for JsonSink<'_, PRETTY> {
    type KeyWriter = KeySink;

    #[inline]
    fn write_key(
        &mut self,
        frame: &mut Frame,
        encode: impl FnOnce(&mut KeySink) -> Step<()>,
    ) -> Step<Scalar<'static>> {
        KeySink::write_for(self, frame, encode)
    }
}
