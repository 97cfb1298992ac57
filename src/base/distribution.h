/* Tails and quantiles for tests and intervals. Tails keep their relative accuracy far out; NaN gives NaN. */
#ifndef GUSP_BASE_DISTRIBUTION_H
#define GUSP_BASE_DISTRIBUTION_H

/* P(Z > z) for a standard normal Z. */
double gusp_normal_tail(double z);

/* The z with P(Z < z) = probability. */
double gusp_normal_quantile(double probability);

/* P(X > statistic) for X chi-square with df > 0 degrees of freedom. */
double gusp_chi2_tail(double statistic, double df);

/* P(X > statistic) for X distributed as F(df, error_df). An infinite error_df gives chi-square over df. */
double gusp_f_tail(double statistic, double df, double error_df);

/* The t with P(|T| < t) = coverage, for Student's T with df > 0 degrees of freedom; INFINITY is the normal.
 */
double gusp_t_margin(double coverage, double df);

#endif
