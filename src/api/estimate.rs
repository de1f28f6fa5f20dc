//! `estimate`
