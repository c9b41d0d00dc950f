/* `pacegate-sim hearts`, `faults` and `settings`: a line for each, the name first. */
#include <stdio.h>
#include <stdlib.h>

#include "firmware/bench/command.h"
#include "firmware/bench/options.h"
#include "firmware/bench/rig/setting_text.h"

#define NAME_COLUMN "%-22s "

static int list_hearts(int argc, char **argv, struct error *error)
{
    if (!options_are_all(argc, argv, error))
        return EXIT_USAGE;
    const struct heart_kind *kind;
    for (size_t i = 0; (kind = heart_kind_at(i)); i++)
        printf(NAME_COLUMN "%s\n", kind->name, kind->description);
    return EXIT_SUCCESS;
}

static int list_faults(int argc, char **argv, struct error *error)
{
    if (!options_are_all(argc, argv, error))
        return EXIT_USAGE;
    const struct fault_kind *kind;
    for (size_t i = 0; (kind = fault_kind_at(i)); i++)
        printf(NAME_COLUMN "%s\n", kind->name, kind->description);
    return EXIT_SUCCESS;
}

static int list_settings(int argc, char **argv, struct error *error)
{
    if (!options_are_all(argc, argv, error))
        return EXIT_USAGE;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        printf(NAME_COLUMN "%s (nominal %s)\n", setting_specs[setting].name,
               setting_range(setting).text,
               setting_format(setting, setting_specs[setting].nominal).text);
    const struct heart_option *option;
    for (size_t i = 0; (option = heart_option_at(i)); i++)
        printf(NAME_COLUMN "%g to %g: %s\n", option->name, option->least, option->most,
               option->description);
    return EXIT_SUCCESS;
}

const struct sim_command hearts_command = {"hearts", "", "list what --heart takes", "",
                                           list_hearts};
const struct sim_command faults_command = {"faults", "", "list what --fault takes", "",
                                           list_faults};
const struct sim_command settings_command = {"settings", "", "list what --set takes", "",
                                             list_settings};
