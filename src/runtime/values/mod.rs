//! Operations on values: conversion, comparison, operators, strings and Lists.

pub(super) mod bigint;
pub(super) mod comparison;
pub(super) mod conversion;
pub(super) mod list;
pub(crate) mod numeric;
pub(super) mod operators;
pub(super) mod sorting;
pub(super) mod string;
