# Kinds of table, from which generated-lake.ts makes tables as different publishers would.
# A key lists the names that a column goes by. A value names a maker in value-makers.ts, with its arguments.
# The first two columns of a kind are always there; a publisher keeps some of the rest.

payments:
  Supplier|Supplier Name|Vendor|Payee|Beneficiary|Creditor|Paid To|Merchant: fake company.name
  Amount|Net Amount|Value|Total Paid|Amount (£)|Gross|Spend|Sum|Invoice Value: money 500 90000
  Date|Payment Date|Paid On|Date Paid|Posting Date|Transaction Date: date
  Department|Directorate|Service Area|Expense Area|Cost Centre|Division: pick Housing, Highways, Adult Social Care, Children's Services, Finance, Environment, Libraries, Planning, Public Health, Corporate Services, Leisure, Education, Waste Management, Transport
  Expense Type|Purpose|Category|Description|Spend Type|Account: pick Consultancy, Agency staff, Building repairs, Software licences, Electricity, Legal fees, Grants, Vehicle hire, Training, Rent, Equipment, Care placements, Printing, Cleaning
  Transaction Number|Reference|Invoice No|Voucher|Doc Ref|Payment ID: code
  Body|Entity|Authority|Organisation|Council: constant location.county
suppliers:
  Supplier|Supplier Name|Vendor|Company|Business Name: unique company.name
  Phone|Telephone|Contact Number|Tel: unique phone.number
  Address|Street|Registered Office: unique location.streetAddress
  Town|City|Locality: fake location.city
  Postcode|Zip|Postal Code: unique location.zipCode
  VAT Number|Tax ID|Company Number: code
  Website|URL|Web: unique internet.domainName
orders:
  Product|Item|Product Name|Article|Item Description: fake commerce.productName
  Quantity|Qty|Units|Units Sold|Items: whole 1 8
  Order ID|Order Number|Order Ref|Sale ID|Receipt: code
  Order Date|Ordered At|Date|Purchased|Sold On: date
  Customer|Buyer|Client|Customer Name: fake person.fullName
  Unit Price|Price|Price Each|Rate: money 3 300
  Total|Line Total|Order Value|Amount|Revenue: money 5 1200
  Status|Order Status|State: pick shipped, delivered, pending, cancelled, returned, paid, processing
products:
  Product|Item|Product Name|Title|Name: unique commerce.productName
  Category|Department|Product Group|Range: fake commerce.department
  SKU|Product Code|Item No|Article Number: code
  Price|List Price|RRP|Retail Price: money 3 300
  Material|Made Of|Fabric: fake commerce.productMaterial
  Colour|Color|Shade: fake color.human
  Brand|Manufacturer|Maker: fake company.name
  Weight|Weight (kg)|Mass: real 0.1 20
stock:
  Warehouse|Depot|Store|Site|Location: fake location.city
  On Hand|In Stock|Stock Level|Available|Quantity: whole 0 900
  SKU|Product Code|Item No|Part: code
  Product|Item|Description: fake commerce.productName
  Reorder Level|Minimum|Safety Stock|Reorder Point: whole 5 80
  Bin|Shelf|Aisle: code
  Counted On|As Of|Stock Date: date
employees:
  Name|Employee|Full Name|Staff Member|Worker: unique person.fullName
  Job Title|Position|Role|Post|Designation: fake person.jobTitle
  Department|Team|Division|Unit: pick Sales, Engineering, Marketing, Finance, HR, Legal, Support, Operations, IT, Research
  Salary|Annual Pay|Base Pay|Compensation|Wage: money 22000 140000
  Hire Date|Start Date|Joined|Date Hired: date
  Employee ID|Staff No|Payroll Number: code
  Email|Work Email|E-mail: unique internet.email
  Manager|Reports To|Supervisor: fake person.fullName
customers:
  Name|Customer|Client Name|Full Name|Contact: unique person.fullName
  Email|E-mail Address|Mail|Contact Email: unique internet.email
  Phone|Mobile|Telephone|Cell: unique phone.number
  City|Town|Location: fake location.city
  Country|Nation|Country Name: fake location.country
  Signup Date|Customer Since|Registered|Created: date
  Customer ID|Client No|Account: code
  Segment|Tier|Plan|Loyalty Level: pick gold, silver, bronze, free, premium, basic, enterprise
weather:
  Temperature|Temp (C)|Air Temp|Mean Temperature|Tavg: real -5 29
  Rainfall|Precipitation|Rain (mm)|Precip|Prcp: skewed 0 30
  Date|Day|Observed|Observation Date: date
  Station|Site|Location|Station Name: fake location.city
  Wind Speed|Wind|Wind (km/h)|Avg Wind: real 0 45
  Humidity|RH|Relative Humidity (%): whole 35 100
  Pressure|Air Pressure|Sea Level Pressure|hPa: real 985 1035
  Conditions|Weather|Sky|Summary: pick sunny, cloudy, rain, fog, snow, overcast, showers, clear, drizzle
air quality:
  PM2.5|Fine Particles|PM25 (ug/m3): skewed 2 90
  NO2|Nitrogen Dioxide|NO2 (ppb): skewed 4 120
  Date|Sampled|Reading Time: timestamp
  Station|Site|Monitor: fake location.city
  Ozone|O3: real 5 110
  PM10|Coarse Particles: skewed 5 140
  AQI|Air Quality Index|Index: whole 10 180
stations:
  Station|Site Name|Name|Location: unique location.city
  Latitude|Lat|Y: real 35 59
  Longitude|Lon|Lng|Long|X: real -9 24
  Elevation|Altitude|Height (m): whole 2 1400
  Station ID|Code|Site Code: code
  Opened|Since|Installed: year
flights:
  Origin|From|Departure Airport|Dep: fake airline.airport.iataCode
  Destination|To|Arrival Airport|Arr: fake airline.airport.iataCode
  Airline|Carrier|Operator: fake airline.airline.name
  Flight|Flight Number|Flight No: code
  Departure|Scheduled|Departs At: timestamp
  Delay|Delay (min)|Minutes Late: whole -10 140
  Distance|Miles|Km: whole 150 6000
  Aircraft|Plane|Equipment: fake airline.airplane.name
rides:
  Pickup|Start Location|From|Origin: fake location.street
  Dropoff|End Location|To|Destination: fake location.street
  Start Time|Pickup Time|Started At: timestamp
  Fare|Price|Total Amount|Cost: money 4 80
  Distance|Trip Distance|Km|Miles: skewed 0.4 30
  Passengers|Passenger Count|Riders: whole 1 5
  Tip|Gratuity: money 1 12
  Payment|Payment Type|Paid By: pick card, cash, app, voucher
shipments:
  Tracking Number|Consignment|Parcel ID|Waybill: code
  Carrier|Courier|Shipper: pick DHL, UPS, FedEx, DPD, Royal Mail, USPS, GLS, Evri
  Shipped|Dispatch Date|Sent On: date
  Delivered|Delivery Date|Arrived: date
  Destination|Ship To|Delivery City: fake location.city
  Weight|Kg|Parcel Weight: skewed 0.1 30
  Status|State: pick in transit, delivered, lost, returned, out for delivery, pending
cars:
  Make|Manufacturer|Brand|Marque: fake vehicle.manufacturer
  Model|Model Name|Vehicle: fake vehicle.model
  Year|Model Year|Built: year
  Mileage|Odometer|Km Driven: whole 2000 190000
  Price|Asking Price|Value: money 1500 60000
  Fuel|Fuel Type|Engine: fake vehicle.fuel
  Colour|Color|Paint: fake vehicle.color
  VIN|Chassis Number: unique vehicle.vin
books:
  Title|Book|Book Title|Name: unique book.title
  Author|Writer|Written By: fake book.author
  Publisher|Imprint|Published By: fake book.publisher
  Year|Published|Publication Year: year
  ISBN|ISBN-13: unique commerce.isbn
  Genre|Category|Subject: fake book.genre
  Pages|Page Count|Length: whole 90 900
  Rating|Stars|Score: real 2 5
songs:
  Title|Song|Track|Track Name: unique music.songName
  Artist|Performer|Singer|Band: fake music.artist
  Album|Record|Release: fake music.album
  Genre|Style: fake music.genre
  Year|Released|Release Year: year
  Duration|Length (s)|Seconds: whole 110 420
  Plays|Streams|Listens: whole 1000 9000000
dishes:
  Dish|Meal|Recipe|Menu Item|Name: unique food.dish
  Cuisine|Origin|Style: fake food.ethnicCategory
  Calories|Kcal|Energy: whole 120 1100
  Main Ingredient|Ingredient|Base: fake food.ingredient
  Price|Cost: money 4 35
  Prep Time|Minutes|Cooking Time: whole 5 120
  Vegetarian|Veggie|Meat Free: flag
sightings:
  Species|Bird|Common Name|Taxon: fake animal.bird
  Count|Number Seen|Individuals|Abundance: whole 1 60
  Date|Observed On|Survey Date: date
  Site|Location|Reserve|Place: fake location.county
  Observer|Recorder|Seen By: fake person.fullName
  Habitat|Environment|Biotope: pick wetland, woodland, coast, farmland, urban, heath, grassland, river
pets:
  Name|Pet Name|Animal Name: fake animal.petName
  Breed|Dog Breed|Type: fake animal.dog
  Age|Age (years)|Years Old: whole 1 15
  Sex|Gender: pick male, female
  Owner|Keeper|Owner Name: fake person.fullName
  Weight|Kg: real 2 50
  Vaccinated|Jabs Up To Date: flag
trees:
  Species|Tree|Common Name|Tree Type: pick oak, ash, lime, London plane, birch, maple, cherry, beech, rowan, sycamore, pine, willow
  Diameter|DBH|Trunk Diameter (cm)|Girth: whole 5 140
  Height|Height (m)|Tree Height: real 2 32
  Street|Road|Location: fake location.street
  Condition|Health|State: pick good, fair, poor, dead, excellent
  Planted|Year Planted: year
  Latitude|Lat: real 51 53
  Longitude|Lon: real -2 1
admissions:
  Diagnosis|Condition|Primary Diagnosis|Reason: pick pneumonia, fracture, asthma, diabetes, stroke, sepsis, heart failure, appendicitis, migraine, hypertension, COPD, influenza
  Admitted|Admission Date|Date In|Arrival: date
  Patient ID|MRN|Patient No|Case: code
  Age|Patient Age: whole 1 95
  Sex|Gender: pick M, F
  Ward|Unit|Department|Specialty: pick Cardiology, Emergency, Orthopaedics, ICU, Paediatrics, Oncology, General Medicine, Surgery
  Length of Stay|Days|Nights|LOS: whole 1 21
  Doctor|Physician|Consultant: fake person.fullName
prescriptions:
  Drug|Medication|Medicine|Item: pick amoxicillin, metformin, atorvastatin, omeprazole, ibuprofen, sertraline, ramipril, salbutamol, insulin, warfarin, paracetamol, amlodipine
  Dose|Dosage|Strength: pick 5 mg, 10 mg, 20 mg, 50 mg, 100 mg, 250 mg, 500 mg
  Patient ID|MRN|Patient No: code
  Prescribed|Issue Date|Date: date
  Quantity|Tablets|Qty: whole 7 112
  Prescriber|Doctor|GP: fake person.fullName
  Cost|Price: money 1 90
grades:
  Student|Pupil|Student Name|Learner|Name: fake person.fullName
  Score|Mark|Result|Points|Percent: whole 25 100
  Subject|Course|Module|Class: pick Maths, English, Biology, History, Physics, French, Art, Chemistry, Geography, Music
  Grade|Letter Grade|Band: pick A, B, C, D, E, F
  Term|Semester|Period: pick Autumn, Spring, Summer, Fall, Winter
  Student ID|Roll No|Candidate Number: code
  Teacher|Instructor|Tutor: fake person.lastName
schools:
  School|School Name|Establishment|Name: suffixed Primary School, Academy, High School, College, Elementary
  Pupils|Enrolment|Students|Number on Roll: whole 80 1900
  Phase|Level|School Type: pick primary, secondary, nursery, special, sixth form
  Head Teacher|Principal|Head: unique person.fullName
  Address|Street: unique location.streetAddress
  Town|City|District: fake location.city
  Rating|Inspection Result: pick Outstanding, Good, Requires improvement, Inadequate
inspections:
  Business|Restaurant|Premises|Establishment|Name: suffixed Cafe, Grill, Bistro, Takeaway, Bakery, Diner
  Hygiene Rating|Inspection Score|Rating|Score: whole 0 5
  Inspection Date|Inspected|Date: date
  Address|Street: unique location.streetAddress
  Result|Outcome: pick pass, fail, conditional pass, closed
  Violations|Breaches|Issues Found: whole 0 9
  Inspector|Officer: fake person.lastName
crimes:
  Offence|Crime Type|Category|Incident Type|Offense: pick burglary, theft, assault, robbery, vehicle crime, fraud, vandalism, shoplifting, drugs, arson, public order
  Date|Reported|Occurred On|Date Reported: date
  Location|Street|Block|Address: fake location.street
  District|Ward|Beat|Precinct: fake location.county
  Outcome|Resolution|Status: pick under investigation, charged, no suspect, cautioned, arrest, closed
  Case Number|Crime ID|Report No: code
  Latitude|Lat: real 51 53
  Longitude|Lon: real -2 1
collisions:
  Severity|Accident Severity|Injury Level: pick slight, serious, fatal, damage only
  Vehicles|Number of Vehicles|Vehicles Involved: whole 1 4
  Date|Crash Date|Accident Date: date
  Road|Street|Location: fake location.street
  Casualties|Injured|Persons Hurt: whole 0 5
  Speed Limit|Limit (mph): pick 20, 30, 40, 50, 60, 70
  Surface|Road Conditions: pick dry, wet, ice, snow
  Latitude|Lat: real 51 53
  Longitude|Lon: real -2 1
permits:
  Proposal|Work Type|Permit Type|Development: pick rear extension, loft conversion, new dwelling, demolition, change of use, signage, solar panels, garage, fence, roof repair
  Site Address|Address|Location|Property: unique location.streetAddress
  Application No|Permit Number|Reference: code
  Received|Applied|Submitted|Filed: date
  Decision|Status|Outcome: pick approved, refused, withdrawn, pending, issued
  Applicant|Owner: fake person.fullName
  Fee|Permit Fee: money 50 900
homes:
  Price|Sale Price|Sold For|Asking Price|Value: money 90000 950000
  Bedrooms|Beds|Rooms: whole 1 6
  Address|Property|Street Address: unique location.streetAddress
  Property Type|Type|Dwelling: pick detached, semi-detached, terraced, flat, bungalow, condo, townhouse
  Floor Area|Sq Ft|Size|Living Area: whole 400 3500
  Bathrooms|Baths: whole 1 4
  Sale Date|Sold On|Date: date
  City|Town|Neighbourhood: fake location.city
  Year Built|Built: year
bookings:
  Check In|Arrival|Arrival Date|From: date
  Room Type|Room|Accommodation: pick single, double, twin, suite, family, deluxe
  Guest|Guest Name|Booked By: unique person.fullName
  Check Out|Departure|To: date
  Nights|Stay|Length of Stay: whole 1 14
  Rate|Price per Night|ADR: money 45 400
  Booking Ref|Reservation ID|Confirmation: code
  Channel|Source|Booked Via: pick direct, agent, online, phone, walk-in
tickets:
  Priority|Severity|Urgency: pick low, medium, high, critical, urgent, normal
  Subject|Summary|Title|Issue: unique hacker.phrase
  Ticket ID|Case No|Issue Key: code
  Status|State: pick open, closed, pending, resolved, in progress
  Assignee|Agent|Owner|Assigned To: fake person.fullName
  Created|Opened|Raised At: timestamp
  Hours to Resolve|Resolution Time: skewed 0.2 200
requests:
  Path|URL|Endpoint|Request: fake system.filePath
  Status|Status Code|HTTP Status|Response: pick 200, 201, 204, 301, 304, 400, 401, 404, 500
  Time|Timestamp|Logged At: timestamp
  IP|Client IP|Remote Address: fake internet.ipv4
  Method|Verb|HTTP Method: fake internet.httpMethod
  Bytes|Size|Response Size: whole 120 90000
  Latency|Duration (ms)|Response Time: skewed 2 2500
  User Agent|Browser|Client: fake internet.userAgent
servers:
  CPU|CPU Percent|CPU Usage|Load: real 1 99
  Memory|Mem Used|RAM (%): real 10 95
  Host|Server|Hostname|Node: fake internet.domainWord
  Time|Timestamp|Sampled At: timestamp
  Disk|Disk Used|Storage (%): real 10 90
  Network In|Rx Bytes: whole 1000 9000000
campaigns:
  Impressions|Views|Ad Views: whole 1000 900000
  Clicks|Link Clicks|Visits: whole 10 9000
  Campaign|Campaign Name|Ad Set: fake company.buzzPhrase
  Date|Day|Week: date
  Spend|Cost|Budget Used: money 20 5000
  Conversions|Purchases|Leads: whole 0 300
  Channel|Platform|Network: pick search, social, email, display, video, affiliate
reviews:
  Rating|Stars|Score: whole 1 5
  Review|Comment|Text|Feedback: unique commerce.productDescription
  Product|Item|Product Name: fake commerce.productName
  Reviewer|User|Author: unique internet.username
  Date|Posted|Reviewed On: date
  Helpful|Upvotes|Likes: whole 0 90
  Verified|Verified Purchase: flag
quotes:
  Close|Closing Price|Last|Adj Close: real 40 260
  Open|Opening Price|First: real 40 260
  Date|Trading Day|Day: date
  High|Day High|Max: real 42 265
  Low|Day Low|Min: real 38 255
  Volume|Shares Traded|Vol: whole 100000 40000000
  Ticker|Symbol|Stock: pick AAPL, MSFT, IBM, BP, SAP, TSLA, NVDA, KO, GE, VOD, SHEL, ORCL
loans:
  Loan Amount|Principal|Borrowed|Amount: money 1000 60000
  Interest Rate|APR|Rate: real 2 24
  Term|Months|Duration: pick 12, 24, 36, 48, 60
  Borrower|Customer|Applicant: unique person.fullName
  Credit Score|FICO|Risk Score: whole 480 840
  Status|Loan Status: pick current, repaid, late, default
  Issued|Start Date: date
  Income|Annual Income: money 18000 150000
claims:
  Claim Type|Cause|Peril|Loss Type: pick fire, flood, theft, collision, storm, liability, escape of water, accidental damage
  Claim Amount|Claimed|Loss|Payout: money 200 40000
  Policy Number|Policy|Policy ID: code
  Claimant|Policyholder|Insured: unique person.fullName
  Date of Loss|Incident Date|Date: date
  Status|Decision: pick open, settled, rejected, pending
  Excess|Deductible: pick 100, 250, 500, 1000
meters:
  kWh|Consumption|Usage (kWh)|Energy Used: skewed 0.2 60
  Meter|Meter ID|MPAN|Meter Serial: code
  Read At|Date|Reading Date: timestamp
  Tariff|Rate Plan: pick standard, economy, peak, off-peak, fixed
  Cost|Charge: money 1 25
  Voltage|Volts: real 222 243
matches:
  Home Team|Home|Host|Team 1: suffixed United, City, Rovers, Athletic, FC
  Away Team|Away|Visitor|Team 2: suffixed United, City, Rovers, Athletic, FC
  Home Goals|Home Score|HG: whole 0 5
  Away Goals|Away Score|AG: whole 0 4
  Date|Played|Match Date: date
  Attendance|Crowd|Spectators: whole 900 60000
  Referee|Official: fake person.fullName
race results:
  Runner|Athlete|Name|Competitor: unique person.fullName
  Finish Time|Time|Chip Time|Result: time
  Position|Place|Rank: serial
  Club|Team: suffixed Harriers, Runners, AC, Striders
  Age|Age on Day: whole 18 70
  Gender|Sex: pick M, F
  Bib|Race Number: whole 1 3000
elections:
  Party|Political Party|Affiliation: pick Labour, Conservative, Green, Liberal Democrat, Independent, Reform, Democrat, Republican
  Votes|Votes Cast|Ballots|Total Votes: whole 90 30000
  Candidate|Name|Nominee: unique person.fullName
  Constituency|Ward|District|Seat: fake location.county
  Share|Vote Share|Percent: real 0.5 60
  Elected|Won|Winner: flag
  Year|Election Year: year
timesheets:
  Hours|Hours Worked|Time Spent|Duration: real 0.5 10
  Project|Job|Engagement|Client Project: fake company.buzzNoun
  Employee|Name|Staff Member: fake person.fullName
  Date|Work Date|Day: date
  Task|Activity: pick design, meeting, testing, development, admin, travel, support, review
  Billable|Chargeable: flag
harvests:
  Crop|Commodity|Produce: pick wheat, barley, maize, rice, oats, soybeans, potatoes, rapeseed, sugar beet, rye
  Yield|Tonnes per Hectare|Yield (t/ha): real 1 12
  Region|State|Area|Province: fake location.state
  Year|Harvest Year|Season: year
  Hectares|Area Planted|Acreage: whole 20 90000
  Production|Output|Tonnes: whole 100 700000
population:
  Population|Residents|Inhabitants|Total Population: whole 20000 9000000
  Region|State|Area|Province: fake location.state
  Year|Census Year: year
  Households|Dwellings: whole 8000 3000000
  Median Age|Average Age: real 28 48
  Density|People per km2: skewed 5 4000
unemployment:
  Unemployment Rate|Jobless Rate|Unemployed (%): real 2 14
  Region|State|Area|Province: fake location.state
  Year|Period: year
  Labour Force|Workforce|Economically Active: whole 10000 5000000
  Claimants|Jobseekers: whole 300 200000
emissions:
  CO2|Carbon Emissions|CO2e (kt)|Emissions: skewed 20 90000
  Sector|Source|Industry: pick energy, transport, agriculture, industry, waste, buildings, aviation
  Region|State|Area|Country: fake location.state
  Year|Reporting Year: year
  Methane|CH4: skewed 1 4000
  Per Capita|Tonnes per Person: real 1 18
earthquakes:
  Magnitude|Mag|Richter: real 2 7
  Depth|Depth (km)|Focal Depth: skewed 1 500
  Time|Origin Time|Date: timestamp
  Latitude|Lat: real -50 60
  Longitude|Lon|Long: real -170 175
  Place|Region|Location: fake location.country
vitals:
  Systolic|SBP|Systolic BP: whole 95 175
  Heart Rate|Pulse|BPM|HR: whole 52 115
  Diastolic|DBP|Diastolic BP: whole 55 105
  Temperature|Body Temp|Temp: real 36 39.5
  Oxygen|SpO2|Saturation: whole 88 100
  Age|Age (years): whole 18 90
  BMI|Body Mass Index: real 17 39
water samples:
  pH|Acidity: real 6 8.8
  Turbidity|NTU: skewed 0.1 40
  Dissolved Oxygen|DO (mg/l): real 3 13
  Nitrate|NO3: skewed 0.2 45
  Temperature|Water Temp|Temp: real 3 22
  Conductivity|EC: whole 90 1200
motion:
  Accel X|Acc X|Ax: real -2 2
  Accel Y|Acc Y|Ay: real -2 2
  Accel Z|Acc Z|Az: real 8 11
  Gyro X|Gx|Roll Rate: real -90 90
  Gyro Y|Gy|Pitch Rate: real -90 90
  Gyro Z|Gz|Yaw Rate: real -90 90
