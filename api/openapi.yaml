openapi: 3.1.0
info:
  title: Pacegate
  version: '1'
  license: {name: MIT, identifier: MIT}
  description: >
    A home gateway for heart devices. Times are RFC 3339, and a range includes `from` and excludes
    `to`. A value that is not known is null. Later releases may add fields, and values to an enum.
    A GET that has an ETag answers If-None-Match with 304 while nothing has changed.
    The role in an operation's `security` is the least that it needs, of viewer, clinician and admin.
servers: [url: /api/v1]
security: [{bearer: [viewer]}]

paths:
  /healthz:
    get:
      operationId: getHealth
      summary: Whether the gateway can store; 503 if not
      security: []
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Health'}}}
        default: {$ref: '#/components/responses/Problem'}
  /openapi.yaml:
    get:
      operationId: getDescription
      summary: This description
      security: []
      responses:
        '200':
          description: OK
          content: {application/yaml: {}}
        default: {$ref: '#/components/responses/Problem'}
  /status:
    get:
      operationId: getStatus
      summary: The gateway's state
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Status'}}}
        default: {$ref: '#/components/responses/Problem'}
  /changes:
    get:
      operationId: listChanges
      summary: What has happened, in the order stored. `after` may be `now`; 410 if it is too old
      parameters:
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
        - {name: wait, in: query, schema: {type: number}}
        - {name: type, in: query, schema: {$ref: '#/components/schemas/ChangeType'}}
        - {name: device, in: query, schema: {type: string}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Changes'}}}
        default: {$ref: '#/components/responses/Problem'}
  /stream:
    get:
      operationId: stream
      summary: Changes as they happen, and the live signal of the device in `signal`, or of `all`
      parameters:
        - $ref: '#/components/parameters/after'
        - {name: type, in: query, schema: {$ref: '#/components/schemas/ChangeType'}}
        - {name: device, in: query, schema: {type: string}}
        - {name: signal, in: query, schema: {type: string}}
        - {name: Last-Event-ID, in: header, schema: {type: string}}
      responses:
        '200':
          description: Server-sent events, whose data is JSON as in `x-events`
          content: {text/event-stream: {}}
          x-events:
            change: {$ref: '#/components/schemas/Change'}
            signal: {$ref: '#/components/schemas/LiveSignal'}
            beat: {$ref: '#/components/schemas/LiveBeat'}
            marker: {$ref: '#/components/schemas/LiveMarker'}
        default: {$ref: '#/components/responses/Problem'}
  /metrics:
    get:
      operationId: getMetrics
      summary: The gateway's health, in Prometheus's text format
      responses:
        '200':
          description: OK
          content: {text/plain: {}}
        default: {$ref: '#/components/responses/Problem'}
  /devices:
    get:
      operationId: listDevices
      summary: Every device that is set up or has stored data
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Device'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getDevice
      summary: One device
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Device'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/settings:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getSettings
      summary: What a pacemaker last reported; 404 if nothing
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Settings'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/settings/history:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listSettings
      summary: Its settings and what changed, newest first
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/SettingsEntry'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/waveform:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getWaveform
      summary: The samples of one channel; by default the last 10 s of the first
      parameters:
        - {name: channel, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/era'
        - name: width
          in: query
          description: Asks for an envelope of so many columns
          schema: {type: integer, minimum: 1, maximum: 10000}
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: '#/components/schemas/Waveform'
                  - $ref: '#/components/schemas/Envelope'
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/export:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: export
      summary: The device's data as a file
      parameters:
        - {name: format, in: query, required: true, schema: {enum: [edf, wfdb, csv, fhir, hl7, pdf]}}
        - {name: channel, in: query, description: Names split by commas, schema: {type: string}}
        - {name: signal, in: query, description: Whether a FHIR bundle has waveforms, schema: {type: boolean}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/era'
      responses:
        '200':
          description: OK
          content:
            application/octet-stream: {}
            application/x-tar: {}
            text/csv: {}
            application/fhir+json: {}
            x-application/hl7-v2+er7: {}
            application/pdf: {}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/beats:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listBeats
      summary: Beats, oldest first
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/era'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Beat'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/episodes:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listEpisodes
      summary: Episodes that touch the range
      parameters:
        - {name: kind, in: query, schema: {$ref: '#/components/schemas/EpisodeKind'}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/era'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Episode'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/markers:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listMarkers
      summary: A pacemaker's markers, oldest first
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/era'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Marker'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/measurements:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listMeasurements
      summary: Single values, oldest first
      parameters:
        - {name: name, in: query, schema: {$ref: '#/components/schemas/MeasurementName'}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Measurement'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/trends:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listTrends
      summary: The least, mean and most of each measurement, by default for each day
      parameters:
        - {name: name, in: query, schema: {$ref: '#/components/schemas/MeasurementName'}}
        - {name: bucket, in: query, schema: {enum: [minute, quarter_hour, hour, day, week]}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Trend'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/interrogations:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: listInterrogations
      summary: Interrogations, newest first
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Interrogation'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/histograms:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getHistograms
      summary: The counts of the interrogations in the range, added up
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Counts'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/interrogate:
    parameters: [$ref: '#/components/parameters/deviceId']
    post:
      operationId: interrogate
      summary: Interrogates now; 409 if out of reach, 504 if unanswered
      security: [{bearer: [clinician]}]
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Interrogation'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/symptom:
    parameters: [$ref: '#/components/parameters/deviceId']
    post:
      operationId: markSymptom
      summary: Marks a symptom now
      security: [{bearer: [clinician]}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Alert'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/programming:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getProgrammability
      summary: The device's ranges and presets
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Programmability'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: proposeProgramming
      summary: Proposes settings. Nothing is sent until they are confirmed
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Proposal'}}}
      responses:
        '201':
          description: Created
          content: {application/json: {schema: {$ref: '#/components/schemas/Programming'}}}
        default: {$ref: '#/components/responses/Problem'}
  /programming/{request}:
    parameters: [$ref: '#/components/parameters/requestId']
    get:
      operationId: getProgramming
      summary: A request to program, and what came of it
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Programming'}}}
        default: {$ref: '#/components/responses/Problem'}
  /programming/{request}/confirm:
    parameters: [$ref: '#/components/parameters/requestId']
    post:
      operationId: confirmProgramming
      summary: Sends the proposed settings; 410 if they have expired
      security: [{bearer: [clinician]}]
      responses:
        '202':
          description: Accepted
          content: {application/json: {schema: {$ref: '#/components/schemas/Programming'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/recordings:
    parameters: [$ref: '#/components/parameters/deviceId']
    post:
      operationId: startRecording
      summary: Marks a span of signal from now
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/NewRecording'}}}
      responses:
        '201':
          description: Created
          content: {application/json: {schema: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
  /recordings:
    get:
      operationId: listRecordings
      summary: Recordings that touch the range, newest first
      parameters:
        - {name: device, in: query, schema: {type: string}}
        - {name: tag, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
  /recordings/{recording}:
    parameters: [$ref: '#/components/parameters/recordingId']
    get:
      operationId: getRecording
      summary: One recording
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
    patch:
      operationId: tagRecording
      summary: Replaces its tags
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Tagging'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
    delete:
      operationId: deleteRecording
      summary: Forgets it, and leaves the signal
      security: [{bearer: [clinician]}]
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
  /recordings/{recording}/stop:
    parameters: [$ref: '#/components/parameters/recordingId']
    post:
      operationId: stopRecording
      summary: Ends it now
      security: [{bearer: [clinician]}]
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Recording'}}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts:
    get:
      operationId: listAlerts
      summary: Alerts that started in the range, newest first
      parameters:
        - {name: device, in: query, schema: {type: string}}
        - {name: kind, in: query, schema: {$ref: '#/components/schemas/AlertKind'}}
        - {name: severity, in: query, schema: {$ref: '#/components/schemas/Severity'}}
        - {name: state, in: query, schema: {$ref: '#/components/schemas/AlertState'}}
        - {name: acknowledged, in: query, schema: {type: boolean}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Alert'}}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts/{alert}:
    parameters: [$ref: '#/components/parameters/alertId']
    get:
      operationId: getAlert
      summary: One alert
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Alert'}}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts/{alert}/strip:
    parameters: [$ref: '#/components/parameters/alertId']
    get:
      operationId: getStrip
      summary: The signal around it
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Strip'}}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts/{alert}/report:
    parameters: [$ref: '#/components/parameters/alertId']
    get:
      operationId: getReport
      summary: Its report, for printing
      responses:
        '200':
          description: OK
          content: {application/pdf: {}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts/{alert}/ack:
    parameters: [$ref: '#/components/parameters/alertId']
    post:
      operationId: acknowledge
      summary: Acknowledges it. A second time changes nothing
      security: [{bearer: [clinician]}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Alert'}}}
        default: {$ref: '#/components/responses/Problem'}
  /alerts/{alert}/snooze:
    parameters: [$ref: '#/components/parameters/alertId']
    post:
      operationId: snooze
      summary: Puts off its reminders, unless it becomes graver
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Snooze'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Alert'}}}
        default: {$ref: '#/components/responses/Problem'}
  /patient:
    get:
      operationId: getPatient
      summary: The patient's details
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Patient'}}}
        default: {$ref: '#/components/responses/Problem'}
    put:
      operationId: putPatient
      summary: Replaces them all; a field left out becomes null
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Patient'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Patient'}}}
        default: {$ref: '#/components/responses/Problem'}
  /devices/{device}/thresholds:
    parameters: [$ref: '#/components/parameters/deviceId']
    get:
      operationId: getThresholds
      summary: The limits at which its alerts are raised
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Thresholds'}}}
        default: {$ref: '#/components/responses/Problem'}
    patch:
      operationId: setThresholds
      summary: Sets those named, all or none; null goes back to the settings file's
      security: [{bearer: [clinician]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/ThresholdChanges'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Thresholds'}}}
        default: {$ref: '#/components/responses/Problem'}
  /session:
    post:
      operationId: signIn
      summary: A bearer token for a person; 401 if wrong, 429 with Retry-After if too soon
      security: []
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Credentials'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Session'}}}
        default: {$ref: '#/components/responses/Problem'}
    get:
      operationId: getSession
      summary: Whose token this is
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Session'}}}
        default: {$ref: '#/components/responses/Problem'}
    delete:
      operationId: signOut
      summary: Ends this session; 409 for a program's token
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Session'}}}
        default: {$ref: '#/components/responses/Problem'}
  /session/password:
    post:
      operationId: changePassword
      summary: Also ends the account's other sessions; 403 if `current` is wrong
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/PasswordChange'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Session'}}}
        default: {$ref: '#/components/responses/Problem'}
  /accounts:
    get:
      operationId: listAccounts
      summary: People's accounts
      security: [{bearer: [admin]}]
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: createAccount
      summary: A new account; 409 if the name is taken
      security: [{bearer: [admin]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/NewAccount'}}}
      responses:
        '201':
          description: Created
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
  /accounts/{name}:
    parameters: [$ref: '#/components/parameters/holderName']
    delete:
      operationId: removeAccount
      summary: Removes it, with its sessions
      security: [{bearer: [admin]}]
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
  /accounts/{name}/password:
    parameters: [$ref: '#/components/parameters/holderName']
    post:
      operationId: resetPassword
      summary: Sets its password, and ends its sessions
      security: [{bearer: [admin]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/PasswordReset'}}}
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
  /tokens:
    get:
      operationId: listTokens
      summary: Programs' tokens, expired ones too
      security: [{bearer: [admin]}]
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/Token'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: createToken
      summary: A new token; 409 if the name is taken
      security: [{bearer: [admin]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/NewToken'}}}
      responses:
        '201':
          description: Created
          content: {application/json: {schema: {$ref: '#/components/schemas/Token'}}}
        default: {$ref: '#/components/responses/Problem'}
  /tokens/{name}:
    parameters: [$ref: '#/components/parameters/holderName']
    delete:
      operationId: revokeToken
      summary: Revokes it at once
      security: [{bearer: [admin]}]
      responses:
        '200':
          description: OK
          content: {application/json: {schema: {$ref: '#/components/schemas/Token'}}}
        default: {$ref: '#/components/responses/Problem'}
  /audit:
    get:
      operationId: listAudit
      summary: Who did what, newest first
      security: [{bearer: [clinician]}]
      parameters:
        - {name: who, in: query, schema: {type: string}}
        - {name: action, in: query, schema: {type: string}}
        - {name: device, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/after'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/List'
                properties: {items: {items: {$ref: '#/components/schemas/AuditEntry'}}}
        default: {$ref: '#/components/responses/Problem'}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}

  parameters:
    deviceId: {name: device, in: path, required: true, schema: {type: string}}
    alertId: {name: alert, in: path, required: true, schema: {type: string}}
    requestId: {name: request, in: path, required: true, schema: {type: string}}
    recordingId: {name: recording, in: path, required: true, schema: {type: integer}}
    holderName: {name: name, in: path, required: true, schema: {type: string}}
    from: {name: from, in: query, schema: {$ref: '#/components/schemas/Time'}}
    to: {name: to, in: query, schema: {$ref: '#/components/schemas/Time'}}
    era:
      name: era
      in: query
      description: Picks one of the times that overlap where the clock was set back
      schema: {type: integer, minimum: 1}
    after: {name: after, in: query, description: The last page's `next`, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1}}

  responses:
    Problem:
      description: An RFC 9457 problem
      content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}

  schemas:
    Time: {type: string, format: date-time}
    TimeOrNull: {type: [string, 'null'], format: date-time}
    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        parameter: {type: string}
    List:
      description: Pass `next` as `after`, with the same filters, until it is null
      type: object
      required: [items, next]
      properties:
        items: {type: array}
        next: {type: [string, 'null']}
    Health:
      type: object
      required: [ok]
      properties:
        ok: {type: boolean}
    Status:
      type: object
      required: [online, gateway, version, listen, tls, time, started, uptime_s, devices,
        unresolved_alerts, mqtt, outbox_count, storage, retention, clock]
      properties:
        online: {type: boolean}
        gateway: {type: string}
        version: {type: string}
        listen: {type: string}
        tls: {$ref: '#/components/schemas/Tls'}
        time: {$ref: '#/components/schemas/Time'}
        started: {$ref: '#/components/schemas/Time'}
        uptime_s: {type: integer}
        devices: {$ref: '#/components/schemas/DeviceCounts'}
        unresolved_alerts: {$ref: '#/components/schemas/AlertCounts'}
        mqtt: {$ref: '#/components/schemas/Uplink'}
        outbox_count: {type: integer}
        storage: {$ref: '#/components/schemas/Storage'}
        retention: {$ref: '#/components/schemas/Retention'}
        clock: {$ref: '#/components/schemas/Clock'}
    Retention:
      type: object
      required: [used_bytes, limit_bytes, by_age, removing]
      properties:
        used_bytes: {type: integer}
        limit_bytes: {type: [integer, 'null']}
        by_age: {type: boolean}
        removing: {type: boolean}
    Clock:
      type: object
      required: [doubt, synchronised, era]
      properties:
        doubt: {enum: [unsynchronised, jumped, behind, null]}
        synchronised: {type: boolean}
        era: {type: integer}
    Tls:
      type: object
      required: [enabled, client_certificates, expires, trouble]
      properties:
        enabled: {type: boolean}
        client_certificates: {type: boolean}
        expires: {type: [string, 'null'], format: date-time}
        trouble: {type: [string, 'null']}
    DeviceCounts:
      type: object
      required: [total, receiving]
      properties:
        total: {type: integer}
        receiving: {type: integer}
    AlertCounts:
      type: object
      required: [red, yellow, info]
      properties:
        red: {type: integer}
        yellow: {type: integer}
        info: {type: integer}
    Uplink:
      type: object
      required: [enabled, connected, trouble, broker, warning, certificate_expires]
      properties:
        enabled: {type: boolean}
        connected: {type: boolean}
        trouble: {type: [string, 'null']}
        broker: {type: [string, 'null'], description: The address that is connected}
        warning: {type: [string, 'null']}
        certificate_expires: {type: [string, 'null'], format: date-time}
    Storage:
      type: object
      required: [ok, size_bytes, wal_bytes, queued_bytes]
      properties:
        ok: {type: boolean}
        size_bytes: {type: integer}
        wal_bytes: {type: integer}
        queued_bytes: {type: integer}
    Changes:
      description: Keep `next` and ask `after` it, at once if `more` is true
      type: object
      required: [items, next, more]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Change'}}
        next: {type: string}
        more: {type: boolean}
    ChangeType: {enum: [alert, episode, settings, interrogation, recording]}
    Change:
      description: The thing as it then was, under the name of its `type`
      type: object
      required: [cursor, time, type, device]
      properties:
        cursor: {type: string}
        time: {$ref: '#/components/schemas/Time'}
        type: {$ref: '#/components/schemas/ChangeType'}
        device: {type: string}
        alert: {$ref: '#/components/schemas/Alert'}
        episode: {$ref: '#/components/schemas/Episode'}
        settings: {$ref: '#/components/schemas/Settings'}
        interrogation: {$ref: '#/components/schemas/Interrogation'}
        recording: {$ref: '#/components/schemas/Recording'}
    LiveSignal:
      type: object
      required: [device, start, end, rate_hz, channels]
      properties:
        device: {type: string}
        start: {$ref: '#/components/schemas/Time'}
        end: {$ref: '#/components/schemas/Time'}
        rate_hz: {type: number}
        channels: {type: array, items: {$ref: '#/components/schemas/LiveChannel'}}
    LiveChannel:
      type: object
      required: [name, uv_per_count, baseline, samples]
      properties:
        name: {type: string}
        uv_per_count: {type: number}
        baseline: {type: integer}
        samples: {type: array, items: {type: [integer, 'null']}}
    LiveBeat:
      type: object
      required: [device, time, class, rr_ms]
      properties:
        device: {type: string}
        time: {$ref: '#/components/schemas/Time'}
        class: {$ref: '#/components/schemas/BeatClass'}
        rr_ms: {type: [number, 'null']}
    LiveMarker:
      type: object
      required: [device, time, kind]
      properties:
        device: {type: string}
        time: {$ref: '#/components/schemas/Time'}
        kind: {type: [string, 'null']}

    Device:
      description: One that is not in the settings has only the required fields
      type: object
      required: [id, driver, state, channels, model, serial, battery_v, battery_percent,
        last_interrogation]
      properties:
        id: {type: string}
        driver: {type: string}
        state: {enum: [receiving, lead_off, silent, disconnected, removed, imported]}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}}
        model: {type: [string, 'null']}
        serial: {type: [string, 'null']}
        battery_v: {type: [number, 'null']}
        battery_percent: {type: [number, 'null']}
        last_interrogation: {$ref: '#/components/schemas/TimeOrNull'}
        port: {type: [string, 'null']}
        address: {type: [string, 'null']}
        bluetooth: {oneOf: [{$ref: '#/components/schemas/Bluetooth'}, {type: 'null'}]}
        trouble: {type: [string, 'null']}
        last_contact: {$ref: '#/components/schemas/TimeOrNull'}
        heart_rate_bpm: {type: [number, 'null']}
        pulse_bpm: {type: [number, 'null']}
        spo2_percent: {type: [number, 'null']}
        rate_confidence: {oneOf: [{$ref: '#/components/schemas/RateConfidence'}, {type: 'null'}]}
        lead_quality: {$ref: '#/components/schemas/Qualities'}
        thresholds: {type: object, additionalProperties: {type: number}}
        counters: {$ref: '#/components/schemas/Counters'}
    Channel:
      type: object
      required: [name, rate_hz, uv_per_count, baseline, stored_until]
      properties:
        name: {type: string}
        rate_hz: {type: number}
        uv_per_count: {type: number}
        baseline: {type: integer}
        stored_until: {$ref: '#/components/schemas/TimeOrNull'}
    Bluetooth:
      type: object
      required: [battery_percent, manufacturer, model, serial, firmware, hardware, software]
      properties:
        battery_percent: {type: [integer, 'null']}
        manufacturer: {type: [string, 'null']}
        model: {type: [string, 'null']}
        serial: {type: [string, 'null']}
        firmware: {type: [string, 'null']}
        hardware: {type: [string, 'null']}
        software: {type: [string, 'null']}
    RateConfidence:
      type: object
      required: [level, pulse_bpm, pulse_device]
      properties:
        level: {enum: [confirmed, low]}
        pulse_bpm: {type: [number, 'null']}
        pulse_device: {type: string}
    Quality:
      type: object
      required: [level, score]
      properties:
        level: {enum: [good, fair, poor]}
        score: {type: number}
    Qualities: {type: object,
      additionalProperties: {oneOf: [{$ref: '#/components/schemas/Quality'}, {type: 'null'}]}}
    Counters:
      type: object
      required: [connections, received_bytes, frames, dropped_bytes, dropped_frames, events,
        lost_events, wrong_keys, replays]
      properties:
        connections: {type: integer}
        received_bytes: {type: integer}
        frames: {type: integer}
        dropped_bytes: {type: integer}
        dropped_frames: {type: integer}
        events: {type: integer}
        lost_events: {type: integer}
        wrong_keys: {type: integer}
        replays: {type: integer}

    Waveform:
      description: Microvolts are (sample - baseline) * uv_per_count. `next` is when those changed
      type: object
      required: [channel, rate_hz, uv_per_count, baseline, segments, gaps, next]
      properties:
        channel: {type: string}
        rate_hz: {type: number}
        uv_per_count: {type: number}
        baseline: {type: integer}
        segments: {type: array, items: {$ref: '#/components/schemas/Segment'}}
        gaps: {type: array, items: {$ref: '#/components/schemas/Gap'}}
        next: {$ref: '#/components/schemas/TimeOrNull'}
    Envelope:
      description: A column may count samples up to `edge_s` outside it. Null is no signal
      type: object
      required: [channel, from, to, width, rate_hz, uv_per_count, baseline, edge_s, min, max, gaps,
        more_gaps]
      properties:
        channel: {type: string}
        from: {$ref: '#/components/schemas/Time'}
        to: {$ref: '#/components/schemas/Time'}
        width: {type: integer}
        rate_hz: {type: number}
        uv_per_count: {type: number}
        baseline: {type: integer}
        edge_s: {type: integer}
        min: {type: array, items: {type: [integer, 'null']}}
        max: {type: array, items: {type: [integer, 'null']}}
        gaps: {type: array, items: {$ref: '#/components/schemas/Gap'}}
        more_gaps: {type: boolean}
    Segment:
      description: Unbroken signal. `end` is the time of the sample after the last
      type: object
      required: [start, end, era, samples]
      properties:
        era: {type: integer}
        start: {$ref: '#/components/schemas/Time'}
        end: {$ref: '#/components/schemas/Time'}
        samples: {type: array, items: {type: integer}}
    Gap:
      type: object
      required: [start, end, cause]
      properties:
        start: {$ref: '#/components/schemas/Time'}
        end: {$ref: '#/components/schemas/Time'}
        cause: {$ref: '#/components/schemas/GapCause'}
    GapCause: {enum: [gateway_stopped, link_down, damaged_data, lead_off, storage, clock_set,
      not_kept, removed]}
    Strip:
      type: object
      required: [alert, device, from, to, era, beats, markers, channels]
      properties:
        era: {type: integer}
        alert: {type: string}
        device: {type: string}
        from: {$ref: '#/components/schemas/Time'}
        to: {$ref: '#/components/schemas/Time'}
        beats: {type: array, items: {$ref: '#/components/schemas/Beat'}}
        markers: {type: array, items: {$ref: '#/components/schemas/Marker'}}
        channels: {type: array, items: {$ref: '#/components/schemas/Waveform'}}
    Beat:
      type: object
      required: [time, class, rr_ms]
      properties:
        time: {$ref: '#/components/schemas/Time'}
        class: {$ref: '#/components/schemas/BeatClass'}
        rr_ms: {type: [number, 'null']}
    BeatClass: {enum: ['N', S, V, F, Q]}
    Marker:
      type: object
      required: [time, kind]
      properties:
        time: {$ref: '#/components/schemas/Time'}
        kind: {type: [string, 'null']}
    Episode:
      type: object
      required: [id, kind, state, start, end, duration_s, rate_bpm, doubtful, trigger]
      properties:
        id: {type: integer}
        kind: {$ref: '#/components/schemas/EpisodeKind'}
        state: {enum: [ongoing, ended, interrupted]}
        start: {$ref: '#/components/schemas/Time'}
        end: {$ref: '#/components/schemas/Time'}
        duration_s: {type: number}
        rate_bpm: {type: [number, 'null']}
        doubtful: {type: boolean}
        trigger: {type: [string, 'null']}
    EpisodeKind: {enum: [pause, bradycardia, tachycardia, unreadable, mode_switch,
      stored_electrogram, events_lost, symptom, af, vt, vf]}
    Measurement:
      type: object
      required: [time, name, value]
      properties:
        time: {$ref: '#/components/schemas/Time'}
        name: {$ref: '#/components/schemas/MeasurementName'}
        value: {type: number}
    Trend:
      type: object
      required: [name, start, count, least, mean, most]
      properties:
        name: {$ref: '#/components/schemas/MeasurementName'}
        start: {$ref: '#/components/schemas/Time'}
        count: {type: integer}
        least: {type: number}
        mean: {type: number}
        most: {type: number}
    MeasurementName: {enum: [battery_v, a_impedance_ohm, v_impedance_ohm, a_sensed_mv, v_sensed_mv,
      a_paced_percent, v_paced_percent, mode_switch_percent, heart_rate_bpm, pulse_bpm,
      spo2_percent, sdnn_ms, rmssd_ms, battery_percent, pr_ms, qrs_ms, qt_ms, qtc_ms]}
    Recording:
      type: object
      required: [id, device, state, start, end, requested_s, duration_s, signal_s, tags,
        requested_by]
      properties:
        era: {type: integer}
        id: {type: integer}
        device: {type: string}
        state: {enum: [recording, finishing, finished, deleted]}
        start: {$ref: '#/components/schemas/Time'}
        end: {$ref: '#/components/schemas/Time'}
        requested_s: {type: number}
        duration_s: {type: number}
        signal_s: {type: number}
        tags: {$ref: '#/components/schemas/Tags'}
        requested_by: {type: string}
    NewRecording:
      type: object
      required: [duration_s]
      properties:
        duration_s: {type: number}
        tags: {$ref: '#/components/schemas/Tags'}
    Tagging:
      type: object
      required: [tags]
      properties:
        tags: {$ref: '#/components/schemas/Tags'}
    Tags: {type: array, maxItems: 16, items: {type: string}}

    Alert:
      description: The same as over MQTT, which has no notes. A repeat has no higher `revision` and
        no later `updated`
      type: object
      required: [id, gateway, device, kind, severity, state, revision, summary, started, updated,
        ended, acknowledged, acknowledged_by, signal_quality, strip, snoozed_until, reminder]
      properties:
        id: {type: string}
        gateway: {type: string}
        device: {type: string}
        kind: {$ref: '#/components/schemas/AlertKind'}
        severity: {$ref: '#/components/schemas/Severity'}
        state: {$ref: '#/components/schemas/AlertState'}
        revision: {type: integer}
        summary: {type: string}
        started: {$ref: '#/components/schemas/Time'}
        updated: {$ref: '#/components/schemas/Time'}
        ended: {$ref: '#/components/schemas/TimeOrNull'}
        acknowledged: {$ref: '#/components/schemas/TimeOrNull'}
        acknowledged_by: {type: [string, 'null']}
        signal_quality: {oneOf: [{$ref: '#/components/schemas/Quality'}, {type: 'null'}]}
        strip: {$ref: '#/components/schemas/StripLink'}
        note: {type: [string, 'null']}
        ack_note: {type: string}
        snoozed_until: {$ref: '#/components/schemas/TimeOrNull'}
        reminder: {type: integer, description: Above 0 when this revision only repeats the last}
    AlertKind: {enum: [pause, bradycardia, tachycardia, lead_off, device_silent, vf, vt, af,
      pvc_burden, long_qt, battery, lead_impedance, loss_of_capture, lower_rate_violation,
      upper_rate_violation, pacemaker_tachycardia, oversensing, undersensing, lead_displacement,
      mode_switch, backup_pacing, device_reset, pacing_burden, settings_changed, device_changed,
      programming_failed, low_spo2, symptom, bluetooth_off, unreadable, storage, clock]}
    Severity: {enum: [info, yellow, red]}
    AlertState: {enum: [open, acknowledged, resolved]}
    StripLink:
      type: object
      required: [from, to, url]
      properties:
        from: {$ref: '#/components/schemas/Time'}
        to: {$ref: '#/components/schemas/Time'}
        url: {type: string}
    Snooze:
      type: object
      required: [duration_s]
      properties:
        duration_s: {type: number, minimum: 1, maximum: 86400}
    Patient:
      type: object
      properties:
        given_name: {type: [string, 'null']}
        family_name: {type: [string, 'null']}
        birth_date: {type: [string, 'null'], format: date}
        sex: {enum: [female, male, other, unknown, null]}
        id: {type: [string, 'null']}
    Thresholds:
      type: object
      required: [items, next, trouble]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Threshold'}}
        next: {type: 'null'}
        trouble: {type: [string, 'null'], description: Why the overrides are not in force}
    Threshold:
      type: object
      required: [name, value, default, override, min, max]
      properties:
        name: {type: string}
        value: {type: number}
        default: {type: number}
        override: {type: [number, 'null']}
        min: {type: number}
        max: {type: number}
    ThresholdChanges: {type: object, additionalProperties: {type: [number, 'null']}}
    Note:
      type: object
      properties:
        note: {type: [string, 'null']}

    Settings: {type: object, additionalProperties: {type: [string, number]}}
    SettingsEntry:
      type: object
      required: [id, time, settings, changes]
      properties:
        id: {type: integer}
        time: {$ref: '#/components/schemas/Time'}
        settings: {$ref: '#/components/schemas/Settings'}
        changes: {type: array, items: {$ref: '#/components/schemas/Difference'}}
    Difference:
      type: object
      required: [name, from, to]
      properties:
        name: {type: string}
        from: {$ref: '#/components/schemas/SettingValue'}
        to: {$ref: '#/components/schemas/SettingValue'}
    SettingValue: {type: [string, number, 'null']}
    Interrogation:
      type: object
      required: [id, time, restarted, measurements, period, total]
      properties:
        id: {type: integer}
        time: {$ref: '#/components/schemas/Time'}
        restarted: {type: boolean}
        measurements: {type: object, additionalProperties: {type: number}}
        period: {$ref: '#/components/schemas/Counts'}
        total: {$ref: '#/components/schemas/Counts'}
    Counts:
      type: object
      required: [from, to, counted_s, mode_switch_s, a_paced_percent, v_paced_percent,
        mode_switch_percent, markers, histogram]
      properties:
        from: {$ref: '#/components/schemas/TimeOrNull'}
        to: {$ref: '#/components/schemas/TimeOrNull'}
        counted_s: {type: integer}
        mode_switch_s: {type: integer}
        a_paced_percent: {type: [number, 'null']}
        v_paced_percent: {type: [number, 'null']}
        mode_switch_percent: {type: [number, 'null']}
        markers: {type: object, additionalProperties: {type: integer}}
        histogram: {oneOf: [{$ref: '#/components/schemas/Histogram'}, {type: 'null'}]}
        interrogations: {type: integer}
    Histogram:
      type: object
      required: [first_bpm, bin_bpm, a_sensed, a_paced, v_sensed, v_paced]
      properties:
        first_bpm: {type: integer}
        bin_bpm: {type: integer}
        a_sensed: {type: array, items: {type: integer}}
        a_paced: {type: array, items: {type: integer}}
        v_sensed: {type: array, items: {type: integer}}
        v_paced: {type: array, items: {type: integer}}
    Programmability:
      type: object
      required: [enabled, trouble, ranges, presets]
      properties:
        enabled: {type: boolean}
        trouble: {type: [string, 'null']}
        ranges: {type: array, items: {$ref: '#/components/schemas/Range'}}
        presets: {type: array, items: {$ref: '#/components/schemas/Preset'}}
    Range:
      type: object
      required: [name, unit, min, max, step, words, modes]
      properties:
        name: {type: string}
        unit: {type: [string, 'null']}
        min: {type: [number, 'null']}
        max: {type: [number, 'null']}
        step: {type: [number, 'null']}
        words: {type: array, items: {type: string}}
        modes: {type: array, items: {type: string}}
    Preset:
      type: object
      required: [name, summary, settings]
      properties:
        name: {type: string}
        summary: {type: string}
        settings: {$ref: '#/components/schemas/Settings'}
    Proposal:
      description: Exactly one of these
      type: object
      properties:
        settings: {$ref: '#/components/schemas/Settings'}
        preset: {type: string}
        previous: {enum: [true]}
        emergency: {enum: [true]}
    Programming:
      type: object
      required: [id, device, kind, state, reason, requested, requested_by, expires, confirmed_by,
        difference, settings, read_back]
      properties:
        id: {type: string}
        device: {type: string}
        kind: {enum: [settings, preset, previous, emergency]}
        state: {enum: [proposed, expired, sending, applied, mismatch, unanswered, refused,
          not_sent, superseded]}
        reason: {type: [string, 'null']}
        requested: {$ref: '#/components/schemas/Time'}
        requested_by: {type: string}
        expires: {$ref: '#/components/schemas/TimeOrNull'}
        confirmed_by: {type: [string, 'null']}
        difference: {type: array, items: {$ref: '#/components/schemas/Difference'}}
        settings: {$ref: '#/components/schemas/Settings'}
        read_back: {oneOf: [{$ref: '#/components/schemas/Settings'}, {type: 'null'}]}

    Role: {enum: [viewer, clinician, admin]}
    Password: {type: string, format: password, minLength: 10, description: At most 256 bytes}
    Credentials:
      type: object
      required: [name, password]
      properties:
        name: {type: string}
        password: {type: string}
    Session:
      type: object
      required: [name, role, kind, expires]
      properties:
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        kind: {enum: [account, token, local]}
        expires: {type: [string, 'null'], format: date-time}
        token: {type: string, description: Only in the answer that makes it}
    PasswordChange:
      type: object
      required: [current, new]
      properties:
        current: {type: string}
        new: {$ref: '#/components/schemas/Password'}
    PasswordReset:
      type: object
      required: [password]
      properties:
        password: {$ref: '#/components/schemas/Password'}
    NewAccount:
      type: object
      required: [name, role, password]
      properties:
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        password: {$ref: '#/components/schemas/Password'}
    Account:
      type: object
      required: [name, role, created]
      properties:
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        created: {$ref: '#/components/schemas/Time'}
    NewToken:
      type: object
      required: [name, role]
      properties:
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        expires: {type: [string, 'null'], description: A time or a life such as 90d or 8h}
    Token:
      type: object
      required: [name, role, created, expires]
      properties:
        name: {type: string}
        role: {$ref: '#/components/schemas/Role'}
        created: {$ref: '#/components/schemas/Time'}
        expires: {type: [string, 'null'], format: date-time}
        token: {type: string, description: Only in the answer that makes it}

    AuditEntry:
      type: object
      required: [id, time, who, action, device, detail]
      properties:
        id: {type: integer}
        time: {$ref: '#/components/schemas/Time'}
        who: {type: [string, 'null']}
        action: {type: string}
        device: {type: [string, 'null']}
        detail: {$ref: '#/components/schemas/AuditDetail'}
    AuditDetail: {type: object, description: Depends on the action, additionalProperties: true}
