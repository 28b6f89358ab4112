/* From the names in the settings to a method and a step rule, or a refusal with the choices. */
#ifndef GM_SOLVE_PLAN_H
#define GM_SOLVE_PLAN_H

#include "method/method.h"

typedef struct plan {
    const method *method;
    const step_rule *rule;
    bool automatic; /* the user left the choice to us, so it may change */
} plan;

/* The part of the check below that needs no problem. */
bool plan_check_names(const gm_settings *settings, gm_error *error);

bool plan_from_settings(plan *plan, const gm_settings *settings, const model *model,
                        gm_error *error);

/* What `auto` runs once H is known to be indefinite. */
plan plan_for_indefinite(void);

#endif
