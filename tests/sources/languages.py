"""A shop's items in thirty languages, each with its Windows code page."""

_SHOPS = {
    "de": (
        "cp1252",
        "Käse,Brötchen,Müsli,Öl,Würstchen,Äpfel,Weißbrot,Ge"
        "müse,Milch,Eier,Nüsse,Hähnchen,Soße,Butter,Frühstü"
        "cksei,Kräuter",
    ),
    "fr": (
        "cp1252",
        "café,thé,crème fraîche,bière,pâtes,œufs,légumes,pain,lait,bœuf,gâteau,pêche,céréales,maïs,chèvre,crêpe",
    ),
    "es": (
        "cp1252",
        "jamón,azúcar,piña,limón,café,plátano,pan,leche,atún,champiñones,maíz,jabón,té,salmón,melocotón,judías",
    ),
    "pt": (
        "cp1252",
        "pão,feijão,açúcar,maçã,café,limão,leite,água,óleo,macarrão,sabão,chá,pêssego,melão,arroz,requeijão",
    ),
    "it": ("cp1252", "caffè,tè,ragù,tiramisù,pane,latte,purè,baccalà,uova,babà,pasta,olio,bignè,riso,sale,vino"),
    "sv": ("cp1252", "mjölk,bröd,smör,ägg,kött,räkor,äpplen,blåbär,ost,kaffe,grädde,lök,tvål,mjöl,päron,kål"),
    "da": ("cp1252", "mælk,brød,smør,æg,kød,øl,æbler,blåbær,ost,kaffe,fløde,løg,sæbe,pølser,pærer,kål"),
    "fi": (
        "cp1252",
        "leipä,maito,jäätelö,päärynä,öljy,kahvi,sämpylä,näkkileipä,voi,pähkinä,piimä,juusto,riisi,täysjyvä,säilyke,tee",
    ),
    "is": (
        "cp1252",
        "mjólk,brauð,smjör,kjöt,þorskur,rjómi,egg,kaffi,súkkulaði,ýsa,hrísgrjón,sápa,kartöflur,bláber,ostur,te",
    ),
    "en": (
        "cp1252",
        "£5 voucher,Ben’s rice,café latte,milk,bread,Nestlé"
        " bar,jalapeño,tea,½ loaf,Coke®,90° bend,eggs,crème"
        " egg,jam,10€ card,“best” ham",
    ),
    "cs": ("cp1250", "mléko,chléb,máslo,sýr,čaj,rýže,vejce,káva,kuře,řepa,těstoviny,sůl,mýdlo,rohlík,rajčata,šunka"),
    "pl": (
        "cp1250",
        "mleko,chleb,masło,mąka,ryż,sól,jabłka,mydło,śmietana,ogórki,wędlina,kiełbasa,piwo,bułka,mięso,żurek",
    ),
    "hu": ("cp1250", "tej,kenyér,vaj,tojás,kávé,só,sör,szőlő,tejföl,fűszer,hús,tészta,körte,üdítő,méz,zöldség"),
    "hr": (
        "cp1250",
        "mlijeko,kruh,čaj,šećer,riža,brašno,čokolada,voće,povrće,rajčica,sir,jaja,đumbir,kruška,naranča,češnjak",
    ),
    "ro": ("cp1250", "lapte,pâine,brânză,ouă,zahăr,făină,roşii,cafea,peşte,ţelină,ceapă,apă,săpun,şuncă,unt,cârnaţi"),
    "sk": (
        "cp1250",
        "mlieko,chlieb,maslo,čaj,ryža,soľ,múka,mäso,káva,rožok,šunka,paradajky,cibuľa,čokoláda,kurča,víno",
    ),
    "tr": (
        "cp1254",
        "süt,ekmek,çay,şeker,yoğurt,pirinç,tereyağı,balık,soğan,fındık,ıspanak,peynir,üzüm,kaşar,salça,zeytinyağı",
    ),
    "lt": (
        "cp1257",
        "pienas,duona,sūris,kiaušiniai,ryžiai,mėsa,žuvis,bu"
        "lvės,grietinė,dešra,arbata,svogūnai,kriaušės,višti"
        "ena,varškė,ąžuolas",
    ),
    "lv": (
        "cp1257",
        "piens,maize,tēja,rīsi,sāls,gaļa,āboli,kartupeļi,krējums,sīpoli,šķiņķis,olas,ūdens,gurķi,tomāti,šokolāde",
    ),
    "ru": ("cp1251", "молоко,хлеб,масло,сыр,чай,сахар,соль,мука,яблоки,кофе,кефир,гречка,яйца,рис,мыло,пиво"),
    "uk": ("cp1251", "Молоко,Хліб,Масло,Сир,Чай,Цукор,Сіль,Борошно,Яблука,Кава,Кефір,Гречка,Яйця,Рис,Мило,Пиво"),
    "el": ("cp1253", "γάλα,ψωμί,τυρί,βούτυρο,τσάι,ζάχαρη,αλάτι,ρύζι,μήλα,καφές,αυγά,λάδι,μέλι,κρασί,νερό,σαπούνι"),
    "he": ("cp1255", "חלב,לחם,גבינה,חמאה,תה,סוכר,מלח,אורז,תפוחים,קפה,ביצים,שמן,דבש,יין,מים,סבון"),
    "ar": ("cp1256", "حليب,خبز,جبن,زبدة,شاي,سكر,ملح,أرز,تفاح,قهوة,بيض,زيت,عسل,لحم,ماء,صابون"),
    "th": ("cp874", "นม,ขนมปัง,ไข่,ข้าว,น้ำตาล,เกลือ,กาแฟ,ชา,ปลา,ไก่,หมู,สบู่,น้ำมัน,ผัก,กล้วย,เบียร์"),
    "vi": ("cp1258", "sữa,bánh mì,trứng,gạo,đường,muối,cà phê,trà,cá,gà,thịt,bơ,nước,rau,chuối,bia"),
    "ja": ("cp932", "牛乳,パン,たまご,バター,お茶,砂糖,塩,米,りんご,コーヒー,豆腐,味噌,醤油,ビール,納豆,石鹸"),
    "ko": ("cp949", "계란,과자,김치,두부,라면,맥주,바나나,사과,생수,식빵,우유,커피,소금,설탕,쌀,비누"),
    "zh": ("gbk", "牛奶,面包,鸡蛋,黄油,茶,白糖,盐,大米,苹果,咖啡,豆腐,啤酒,酱油,香蕉,饼干,可乐"),
    "tw": ("cp950", "牛奶,麵包,雞蛋,奶油,茶,砂糖,鹽,白米,蘋果,咖啡,豆腐,啤酒,醬油,香蕉,餅乾,可樂"),
}

SHOPS = {language: (page, items.split(",")) for language, (page, items) in _SHOPS.items()}
