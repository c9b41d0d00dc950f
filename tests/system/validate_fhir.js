// Prints, as a JSON list, what two independent validators find wrong in the bundle on standard input.
"use strict";
const { Fhir } = require("fhir");
const { indexStructureDefinitionBundle, validateResource } = require("@medplum/core");
const { readJson } = require("@medplum/definitions");

const isError = ({ severity }) => severity === "error" || severity === "fatal";
const bundle = JSON.parse(require("fs").readFileSync(0, "utf8"));
const faults = new Fhir()
    .validate(bundle, { errorOnUnexpected: true })
    .messages.filter(isError)
    .map(({ location, message }) => `fhir: ${location}: ${message}`);

for (const part of ["types", "resources"]) {
    indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${part}.json`));
}
try {
    validateResource(bundle);
} catch (error) {
    // Its warnings are of references by urn:uuid, which it does not follow.
    const errors = error.outcome.issue.filter(isError);
    faults.push(...errors.map((issue) => `medplum: ${issue.expression}: ${issue.details.text}`));
}
console.log(JSON.stringify(faults));
