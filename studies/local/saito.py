"""Saito and others: the mean ratio, and the regression of each age's ratio on the shape of the age distribution."""

from dataclasses import dataclass

import numpy as np

from ...engine import Array
from ...rates.grouping import ratio
from .register import Register, aged

TERMS = (1, 2, 3, 4)
ITERATIONS = 4


def mean_ratios(register: Register) -> Array:
    """[area, sex, age]: the mean of eq. 1. An age at which an area never had anybody takes that of all the areas."""
    before, after = register.cohorts
    seen = (before > 0).sum(1)
    common = np.where(before.sum((0, 1)) > 0, ratio(after.sum((0, 1)), before.sum((0, 1))), 1)
    return np.where(seen > 0, ratio(ratio(after, before).sum(1), seen), common)


def mean_ratio(register: Register, horizon: int) -> Array:
    """[area, step from 1, sex, age]"""
    ratios, path = mean_ratios(register), [np.nan_to_num(register.counts[:, -1])]
    for _ in range(horizon):
        path.append(aged(path[-1]) * ratios)
    return np.stack(path[1:], axis=1)


def moments(counts: Array) -> Array:
    """Eq. 2 to 5 for counts by [..., sex, age]: mean, variance, skewness and kurtosis, without the open group."""
    by_age = counts.sum(-2)[..., :-1]
    shares, ages = ratio(by_age, by_age.sum(-1, keepdims=True)), np.arange(by_age.shape[-1])
    mean = shares @ ages
    second, third, fourth = ((shares * (ages - mean[..., None]) ** power).sum(-1) for power in (2, 3, 4))
    return np.stack([mean, second, ratio(third, second**1.5), ratio(fourth, second**2)], axis=-1)


@dataclass(frozen=True)
class Regression:
    """By [area, sex, age]. An age with too few ratios above 0 keeps its mean ratio, and has no AIC."""

    coefficients: Array  # [..., intercept and terms]
    aic: Array

    @classmethod
    def fit(cls, register: Register, terms: int) -> "Regression":
        """Eq. 6 to 9."""
        before, after = (np.moveaxis(counts, 1, -1) for counts in register.cohorts)
        usable = (before > 0) & (after > 0)
        logs = np.log(np.where(usable, ratio(after, before), 1))
        shapes = moments(register.cohorts[1])[..., :terms]
        # The moments are almost collinear, so they are centred and scaled before they are solved for.
        weights = ratio(register.paired, register.paired.sum(1, keepdims=True))[..., None]
        centre = (shapes * weights).sum(1, keepdims=True)
        spread = np.sqrt(((shapes - centre) ** 2 * weights).sum(1, keepdims=True)) + 1e-9
        design = (
            np.concatenate([np.ones_like(weights), (shapes - centre) / spread], axis=-1) * register.paired[..., None]
        )

        scaled = np.einsum("dkp,dsap->dsak", np.linalg.pinv(design), logs)
        gapped = (usable != register.paired[:, None, None]).any(-1)
        own = design[np.nonzero(gapped)[0]] * usable[gapped][..., None]
        scaled[gapped] = np.einsum("nkp,np->nk", np.linalg.pinv(own), logs[gapped]) if gapped.any() else 0
        squares = ((logs - np.einsum("dpk,dsak->dsap", design, scaled)) ** 2 * usable).sum(-1)
        count = usable.sum(-1)
        aic = count * (np.log(2 * np.pi * np.maximum(ratio(squares, count), 1e-300)) + 1) + 2 * (terms + 1)

        slopes = scaled[..., 1:] / spread[:, None]
        coefficients = np.concatenate(
            [scaled[..., :1] - (slopes * centre[:, None]).sum(-1, keepdims=True), slopes], axis=-1
        )
        few = count < terms + 2
        coefficients[few] = 0
        coefficients[..., 0][few] = np.log(np.maximum(mean_ratios(register)[few], 1e-12))
        return cls(coefficients, np.where(few, np.nan, aic))


def shape(register: Register, horizon: int, terms: int) -> Array:
    """[area, year from 1, sex, age]; NaN for an area that has too few pairs of dates, or whose projection diverges.

    Eq. 6 needs the moments of the very date that it predicts, so each year starts from a guess and iterates.
    """
    coefficients, plain = Regression.fit(register, terms).coefficients, mean_ratios(register)
    path = [np.nan_to_num(register.counts[:, -1])]
    with np.errstate(all="ignore"):
        for _ in range(horizon):
            cohorts = aged(path[-1])
            people = cohorts * plain
            for _ in range(ITERATIONS):
                terms_now = np.einsum("dsak,dk->dsa", coefficients[..., 1:], moments(people)[:, :terms])
                people = cohorts * np.exp(coefficients[..., 0] + terms_now)
            path.append(people)
        projected = np.stack(path[1:], axis=1)
        sound = ~np.logical_or.accumulate(diverges(projected, register), axis=1)
    return np.where((sound & (register.paired.sum(1) >= terms + 2)[:, None])[..., None, None], projected, np.nan)


def diverges(projected: Array, register: Register) -> Array:
    """[area, year]: far from the mean ratio's projection, or with an age far larger than any that the area has had."""
    plain, years = mean_ratio(register, projected.shape[1]), np.arange(1, projected.shape[1] + 1)
    distance = np.abs(projected - plain).sum((2, 3)) / np.maximum(plain.sum((2, 3)), 1)
    largest = np.nanmax(register.counts, axis=(1, 2, 3), initial=0)[:, None]
    return np.asarray(~((distance <= 0.25 + years / 300) & (projected[..., :-1].max((2, 3)) <= 3 * largest + 20)))
