//! `merge`
